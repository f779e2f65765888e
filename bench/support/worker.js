// One contender's process. It does what race.js sends, and is idle in between.
import { Buffer } from 'node:buffer';
import { performance } from 'node:perf_hooks';
import { insertedRows, newProducts } from './shop.js';

const [file, options] = process.argv.slice(2);
const { default: open } = await import(`../contenders/${file}.js`);
const contender = await open(JSON.parse(options));

const time = (value) => new Date(value).getTime();
/** Libraries differ in how they give these, such as a number or its digits. */
const canonical = {
  id: Number,
  orderid: Number,
  balance: Number,
  total: Number,
  unitprice: Number,
  linetotal: Number,
  active: Boolean,
  born: time,
  placedat: time,
  createdat: (value) => time(typeof value === 'string' && !value.endsWith('Z') ? `${value}Z` : value),
  profile: (value) => (typeof value === 'string' ? JSON.parse(value) : value),
};

function comparable(value) {
  if (Array.isArray(value)) return Array.from(value, comparable);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => {
      const key = name.replaceAll('_', '').toLowerCase();
      return [key, inner !== null && canonical[key] ? canonical[key](inner) : comparable(inner)];
    }),
  );
}

let products;
let calls = 0;
const takesRows = (task) => task === 'insert' || task === 'copy';
const inputFor = (task) => (takesRows(task) ? (products ??= newProducts(insertedRows)) : 1 + (calls++ % 1000));

const commands = {
  sample: async ({ task }) => comparable(await contender[task](takesRows(task) ? inputFor(task) : 42)),

  /** With no callers, the task only compiles. Its text is read, as a driver would, so that no joining is put off. */
  async measure({ task, callers, duration = 0, leastCalls = 1, timesCalls, slowEvery }) {
    const run = contender[task];
    let done = 0;
    const times = [];
    let started = 0;
    async function timed(input) {
      if (++started % slowEvery === 0) return await contender.slow();
      const before = performance.now();
      await run(input);
      times.push(performance.now() - before);
    }
    const call = timesCalls ? timed : run;
    const cpuBefore = process.cpuUsage();
    const start = performance.now();
    const caller = async () => {
      do {
        if (callers) await call(inputFor(task));
        else for (let n = 0; n < 20; n++) Buffer.byteLength(run(inputFor(task)).sql);
        done += callers ? 1 : 20;
      } while (done < leastCalls || performance.now() - start < duration);
    };
    await Promise.all(Array.from({ length: callers || 1 }, caller));
    const elapsed = performance.now() - start;
    const { user, system } = process.cpuUsage(cpuBefore);
    times.sort((a, b) => a - b);
    const [p50, p99] = [0.5, 0.99].map((share) => times[Math.floor(share * times.length)]);
    return { perSecond: (done * 1000) / elapsed, cpu: (user + system) / done, p50, p99 };
  },
};

process.on('message', async (message) => process.send((await commands[message.command](message)) ?? null));
process.on('disconnect', () => process.exit());
process.send(Object.keys(contender));
