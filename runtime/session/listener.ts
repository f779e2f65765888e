import { QueryError } from '../errors/query.js';
import { InvalidQueryError, UnsupportedFeatureError } from '../errors/usage.js';
import { checkOptionNames } from './options.js';
import { callQuietly, control, ignore } from './send.js';
import type { CallLimits, Hear, Session } from './session.js';
import { Stop, within } from './stop.js';

/** Options of `db.listen`. */
export interface ListenOptions {
  /** Ends the loop. */
  readonly signal?: AbortSignal | undefined;
  /**
   * Called when messages may have been missed, once listening has resumed: look for the work that they would have
   * announced. Without it, a warning is logged.
   */
  readonly onGap?: ((cause: Error) => unknown) | undefined;
  /** Says that the pooler in between keeps one server connection for each client, so that listening works through it. */
  readonly sessionPooler?: boolean | undefined;
}

/** The payloads that are sent to a channel, in order. It can be looped over once. */
export interface Listener extends AsyncIterable<string>, AsyncDisposable {
  /** Settles once the server is listening. What is sent from then on is heard. */
  readonly ready: Promise<void>;
  /** Stops listening, and ends the loop. */
  close(): Promise<void>;
}

/** A reader that falls this far behind loses the oldest half of what waits, and is told so. */
const mostWaiting = 100_000;

/** The longest pause, in milliseconds, between two tries to connect again. */
const longestPause = 5000;

/** PostgreSQL would cut a longer name short in LISTEN, and then refuse it in NOTIFY. */
export function checkChannel(session: Session, channel: unknown): string {
  if (session.dialect !== 'postgres')
    throw new UnsupportedFeatureError('LISTEN and NOTIFY', session.product ?? 'MySQL');
  if (typeof channel === 'string' && /^[^\0]+$/.test(channel) && new TextEncoder().encode(channel).length < 64)
    return channel;
  throw new InvalidQueryError('The name of a channel is text of 1 to 63 bytes.');
}

/** Listens until the function that it gives is called, or until `onLost` is. */
async function subscribe(
  session: Session,
  channel: string,
  { sessionPooler }: ListenOptions,
  limits: CallLimits,
  hear: Hear,
  onLost: (error: Error) => void,
): Promise<() => Promise<void>> {
  const listen = control(`listen "${channel.replaceAll('"', '""')}"`);
  const connection = await session.dedicate(onLost, limits);
  if (!connection) {
    if (!session.hearOwn) throw new UnsupportedFeatureError('LISTEN', 'This driver');
    // The one session goes on listening afterwards, since others may want the same channel.
    await session.execute(listen, limits);
    return session.hearOwn(hear, onLost);
  }
  try {
    if (connection.behindPooler && !sessionPooler) {
      throw new InvalidQueryError(
        'A pooler is in between, which would lose the messages unless it is in session mode. ' +
          'Listen on a direct connection, or pass sessionPooler: true.',
      );
    }
    connection.hear(hear);
    await connection.ask(listen);
    await connection.watch('select pg_is_in_recovery()');
    return () => connection.close();
  } catch (error) {
    await connection.close();
    throw error;
  }
}

const isClosing = (error: unknown): boolean => error instanceof QueryError && error.code === 'DATABASE_CLOSED';

/** Trying again would not help: the login is refused, the database is gone, or the fault is in the call. */
const isLasting = (error: unknown): boolean => !(error instanceof QueryError) || /^(28|3D)/.test(error.sqlState ?? '');

function warnOfGap(cause: Error): void {
  console.warn('typed-qb: a listener may have missed messages. Pass onGap to db.listen() to act on that.', cause);
}

/** Starts to listen at once, on a connection of its own, and connects again whenever that is lost. */
export function listen(session: Session, name: unknown, options: ListenOptions, given: CallLimits): Listener {
  checkOptionNames('listen', options, ['signal', 'onGap', 'sessionPooler']);
  const channel = checkChannel(session, name);
  if (session.inTransaction)
    throw new InvalidQueryError('A listener outlives a transaction: use the outer db, not tx.');
  const ending = new AbortController();
  const limits = { timeout: given.timeout, signal: ending.signal };
  const reportGap = (cause: Error): void => callQuietly('onGap', () => (options.onGap ?? warnOfGap)(cause));
  let waiting: string[] = [];
  let wakeReader = ignore;
  let interrupt: (loss?: Error) => void = ignore;
  let isRead = false;

  function end(): void {
    ending.abort();
    interrupt();
    wakeReader();
  }

  const hear: Hear = (heard, payload) => {
    if (heard !== channel) return;
    if (waiting.push(payload) > mostWaiting) {
      waiting = waiting.slice(mostWaiting / 2);
      reportGap(new Error(`More than ${mostWaiting} messages were waiting to be read.`));
    }
    wakeReader();
  };

  /** Connects, calls `onListening`, and gives the error that ended the connection, or nothing if the listener ended. */
  async function listenOnce(onListening: () => void): Promise<Error | undefined> {
    const interrupted = new Promise<Error | undefined>((resolve) => (interrupt = resolve));
    const unsubscribe = await subscribe(session, channel, options, limits, hear, interrupt);
    if (!ending.signal.aborted) onListening();
    return await interrupted.finally(unsubscribe);
  }

  async function keepListening(onReady: () => void): Promise<void> {
    // A failure of the first connection is the caller's to see. After that, the server is expected to come back.
    let loss = await listenOnce(onReady);
    for (let pause = 0; loss && !isClosing(loss) && !ending.signal.aborted;) {
      const cause: Error = loss;
      loss = await listenOnce(() => {
        pause = 0;
        reportGap(cause);
      }).catch((error: Error) => {
        if (isClosing(error)) return error;
        if (isLasting(error)) throw error;
        return cause;
      });
      pause = Math.min(longestPause, 2 * pause + 50 + 50 * Math.random());
      if (loss === cause && !ending.signal.aborted)
        await within(pause, new Promise((resolve) => (interrupt = resolve)));
    }
  }

  const stop = Stop.of({ signal: session.defaults.signal }, { signal: options.signal, signals: given.signals });
  if (stop?.reason) end();
  else if (stop) stop.onStop = end;
  let running!: Promise<void>;
  const ready = new Promise<void>((resolve, reject) => {
    running = keepListening(resolve)
      .catch((error: unknown) => {
        if (!ending.signal.aborted) throw error;
      })
      .finally(() => {
        stop?.dispose();
        end();
      });
    running.then(resolve, reject);
  });
  // Whoever loops gets the same error there.
  ready.catch(ignore);

  async function close(): Promise<void> {
    end();
    await running.catch(ignore);
  }

  async function* read(): AsyncGenerator<string> {
    try {
      while (!ending.signal.aborted) {
        if (waiting.length) yield waiting.shift()!;
        else await new Promise<void>((resolve) => (wakeReader = resolve));
      }
      await running;
    } finally {
      await close();
    }
  }

  return {
    ready,
    close,
    [Symbol.asyncDispose]: close,
    [Symbol.asyncIterator]() {
      if (isRead)
        throw new InvalidQueryError('A listener can be looped over once. Call db.listen() again for another.');
      isRead = true;
      return read();
    },
  };
}
