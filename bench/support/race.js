import { deepStrictEqual, ok } from 'node:assert';
import { fork } from 'node:child_process';
import { median, number, table, times } from './report.js';

function reply(child, name) {
  return new Promise((resolve, reject) => {
    const died = () => reject(new Error(`The process of ${name} ended.`));
    child.once('exit', died).once('message', (message) => {
      child.off('exit', died);
      resolve(message);
    });
  });
}

/**
 * Starts each of `entries`, `[name, file, options]`, in a process of its own, and gives `use` a way to race them.
 * The first is the baseline. It runs twice, and the ratio between the two is the noise.
 */
export async function withContenders([baseline, ...others], shared, use) {
  const entries = [baseline, [`${baseline[0]} again (noise)`, ...baseline.slice(1)], ...others];
  const contenders = entries.map(([name, file, options]) => {
    const child = fork(new URL('worker.js', import.meta.url), [file, JSON.stringify({ ...shared, ...options })], {
      env: { ...process.env, TZ: 'UTC' },
    });
    return { name, child, ask: (message) => (child.send(message), reply(child, name)) };
  });
  try {
    const tasks = await Promise.all(contenders.map(({ child, name }) => reply(child, name)));
    const able = (task) => contenders.filter((_, index) => tasks[index].includes(task));
    return await use((options) => race(able(options.task), options));
  } finally {
    for (const { child } of contenders) child.kill();
  }
}

/**
 * `warmUp` is a number of calls, since that is what the engine optimises by. `observe` turns a contender's answer into
 * the rows to compare, and `reset` runs before each turn. With `timesCalls` each call is timed, but for one in `slowEvery`,
 * which is the contender's `slow` task.
 */
async function race(contenders, options) {
  const { task, callers, rounds = 7, duration = 200, warmUp, observe = (rows) => rows, reset } = options;
  const { timesCalls, slowEvery } = options;
  const percentiles = timesCalls ? ['p50', 'p99'] : [];
  let expected;
  for (const { name, ask } of contenders) {
    await reset?.();
    const rows = await observe(await ask({ command: 'sample', task }));
    ok(rows && Object.keys(rows).length > 0, `${name} gave no rows for ${task}.`);
    deepStrictEqual(rows, (expected ??= rows), `${name} and ${contenders[0].name} give different rows for ${task}.`);
    if (warmUp) await ask({ command: 'measure', task, callers, leastCalls: warmUp });
  }
  const turns = new Map(contenders.map(({ name }) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const { name, ask } of round % 2 ? contenders.toReversed() : contenders) {
      await reset?.();
      turns.get(name).push(await ask({ command: 'measure', task, callers, duration, timesCalls, slowEvery }));
    }
  }
  const ratios = (name, other) =>
    turns.get(name).map(({ perSecond }, round) => perSecond / turns.get(other)[round].perSecond);
  const baseline = contenders[0].name;
  const middle = (name, key) => median(turns.get(name).map((turn) => turn[key]));
  return {
    ratio: (name, other = baseline) => median(ratios(name, other)),
    speeds: Object.fromEntries(contenders.map(({ name }) => [name, median(ratios(name, baseline))])),
    table: table(
      [
        '',
        `speed to ${baseline}`,
        'lowest to highest',
        'calls a second',
        'client CPU a call, µs',
        ...percentiles.map((name) => `${name}, ms`),
      ],
      contenders.map(({ name }) => {
        const all = ratios(name, baseline);
        return [
          name,
          times(median(all)),
          name === baseline ? '' : `${Math.min(...all).toFixed(2)} to ${Math.max(...all).toFixed(2)}`,
          number(middle(name, 'perSecond')),
          ...['cpu', ...percentiles].map((key) => number(middle(name, key))),
        ];
      }),
    ),
  };
}
