import { atMost, number, section, table } from '../support/report.js';
import { shop } from '../support/shop.js';
import { node } from '../support/workspace.js';

export async function memory() {
  const url = await shop('postgres');
  const samples = JSON.parse(node(['--expose-gc', 'support/stream.js', url]));
  const peaks = Object.entries({ bytea: 'data', text: 'body', jsonb: 'doc' }).map(([type, column]) => [
    type,
    Number(node(['support/large-value.js', url, column])),
  ]);
  const highest = Math.max(...peaks.map(([, peak]) => peak));
  return {
    targets: [atMost('Peak memory of a bulk insert with one 20 MB value', highest, 200, ' MB')],
    text: [
      section(
        'Memory while `each(1000)` reads 5 million rows',
        table(
          ['rows read', 'seconds', 'live heap, MB', 'highest resident size so far, MB'],
          samples.map((sample) => sample.map(number)),
        ),
      ),
      section(
        'Memory to insert 101 rows, of which one holds 20 MB',
        table(
          ['type', 'highest resident size, MB'],
          peaks.map(([type, peak]) => [type, number(peak)]),
        ),
      ),
    ].join('\n\n'),
  };
}
