// Draws the README's chart. Its colours can be read on a light page and on a dark one alike.
import { times } from './report.js';

const libraries = ['typed-qb', 'postgres.js', 'pg', 'Kysely', 'Knex', 'Drizzle'];
const [labelWidth, panelWidth, valueWidth, rowHeight, top] = [92, 236, 56, 24, 58];
const [ours, others, ink] = ['#2f81f7', '#9198a1', '#77808b'];

const text = (x, y, content, more = '') => `<text x="${x}" y="${y}"${more}>${content}</text>`;

/** `panels` each have a `title`, and the `speeds` of the contenders as ratios to `pg`. */
export function chart(panels) {
  const scale =
    (panelWidth - valueWidth) / Math.max(...panels.flatMap(({ speeds }) => libraries.map((name) => speeds[name] ?? 0)));
  const rowAt = (index) => top + index * rowHeight;
  const emphasis = (name) => (name === libraries[0] ? ` font-weight="600" fill="${ours}"` : '');
  const bars = panels.flatMap(({ title, speeds }, column) => {
    const left = labelWidth + column * panelWidth;
    const rows = libraries.map((name, index) => {
      if (!speeds[name]) return text(left, rowAt(index) + 13, 'not measured');
      const width = Math.round(speeds[name] * scale);
      const bar = `<rect x="${left}" y="${rowAt(index)}" width="${width}" height="17" rx="2" fill="${index ? others : ours}"/>`;
      return bar + text(left + width + 6, rowAt(index) + 13, times(speeds[name]), emphasis(name));
    });
    return [text(left, top - 10, title, ' font-weight="600"'), ...rows];
  });
  const heading = 'Calls a second on PostgreSQL, as a ratio to plain pg. Longer is faster.';
  const [width, height] = [labelWidth + panels.length * panelWidth, rowAt(libraries.length) + 4];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" role="img" font-family="system-ui, sans-serif" font-size="13" fill="${ink}">`,
    `<title>${heading}</title>`,
    text(labelWidth, 18, heading),
    ...libraries.map((name, index) =>
      text(labelWidth - 10, rowAt(index) + 13, name, ` text-anchor="end"${emphasis(name)}`),
    ),
    ...bars,
    '</svg>\n',
  ].join('\n');
}
