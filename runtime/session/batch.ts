import { InvalidQueryError, UnsupportedFeatureError } from '../errors/usage.js';
import type { CallLimits, Reply, Session, Statement } from './session.js';

/** Statements that a connection applies together or not at all. To the rest of a session they are one statement. */
export interface BatchStatement extends Statement {
  readonly parts: readonly Statement[];
}

export interface BatchReply extends Reply {
  readonly replies: readonly Reply[];
}

type Send = (statements: readonly Statement[]) => Promise<readonly Reply[]>;

function asOne(parts: readonly Statement[]): BatchStatement {
  const [target, ...others] = new Set(parts.flatMap((part) => part.target ?? []));
  return {
    parts,
    sql: parts.map(({ sql }) => sql).join(';\n'),
    params: parts.flatMap(({ params }) => params),
    readOnly: parts.every(({ readOnly }) => readOnly),
    // An error does not say which statement failed.
    ...(target && !others.length && { target }),
  };
}

/** Starts every piece of work, and sends what they ask for once all have asked. If one fails first, nothing is sent. */
async function gather<Result>(
  root: Session,
  works: readonly ((session: Session) => Promise<Result>)[],
  send: Send,
): Promise<Result[]> {
  const requests: { statements: readonly Statement[]; answer: (replies: Promise<readonly Reply[]>) => void }[] = [];
  const results: Promise<Result>[] = [];
  for (const work of works) {
    await new Promise((asked, failed) => {
      let hasAsked = false;
      const ask: Send = (statements) =>
        new Promise((answer) => {
          if (hasAsked) throw new InvalidQueryError('A part of a batch cannot send more once it has its reply.');
          hasAsked = true;
          asked(requests.push({ statements, answer }));
        });
      const { cacheable: _cacheable, ...uncached } = root;
      const result = work({
        ...uncached,
        execute: async (statement) => (await ask([statement]))[0]!,
        batch: (inner) => gather(root, inner, ask),
      });
      results.push(result);
      result.then(asked, failed);
    });
  }
  const all = requests.flatMap(({ statements }) => statements);
  const replies = all.length ? send(all) : Promise.resolve([]);
  let end = 0;
  for (const { statements, answer } of requests) {
    const range = [end, (end += statements.length)];
    answer(replies.then((each) => each.slice(...range)));
  }
  return await Promise.all(results);
}

/** Makes a session one that has batches in place of transactions. Its connections must take a `BatchStatement`. */
export function withBatches(session: Session, product: string): Session {
  const sender =
    (limits: CallLimits): Send =>
    async (statements) =>
      ((await session.execute(asOne(statements), limits)) as BatchReply).replies;
  return Object.assign(session, {
    batch: (works, limits) => gather(session, works, sender(limits)),
    transaction: () =>
      Promise.reject(
        new UnsupportedFeatureError(
          'interactive transactions',
          product,
          'To apply writes together, use db.batch([…]).',
        ),
      ),
  } satisfies Partial<Session>);
}
