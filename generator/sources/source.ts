import type { Listener } from '../../runtime/migrate/read/folder.js';
import { codeOf, GeneratorError, messageOf } from '../error.js';
import type { SchemaSource } from '../schema/model.js';

/** A database that is open for reading its catalog. */
export interface OpenSource extends SchemaSource {
  close(): Promise<void>;
}

/** Where a run tells what it is doing. */
export interface Progress extends Listener {
  /** A step that may take a while has begun. */
  step(text: string): void;
  /** The step has got this far. Only a terminal shows it. */
  detail(text: string): void;
}

/** How long a server may take to let us in, in milliseconds. */
export const CONNECT_TIMEOUT = 10_000;

/** Loads an optional peer dependency, or says how to install it. */
export async function loadDriver<T>(name: string, database: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    const isMissing = /MODULE_NOT_FOUND$|^DRIVER_MISSING$/.test(codeOf(error) ?? '');
    const message = isMissing
      ? `Reading ${database} needs its driver. Install it: npm install ${name}`
      : `The driver for ${database} does not load: ${messageOf(error).split('\n')[0]}\n  Build it for this version of Node: npm rebuild`;
    throw new GeneratorError('DRIVER_MISSING', message, { cause: error });
  }
}

function adviceFor(code: string, message: string): string {
  if (code === 'ECONNREFUSED' || code === 'ENOENT')
    return 'Is the server running? To generate without one: qb generate --migrations <path>';
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') return 'Check the host name in the URL.';
  if (code === '28P01' || code === 'ER_ACCESS_DENIED_ERROR') return 'Check the user and the password in the URL.';
  if (/certificate/i.test(message))
    return "To trust the server's own authority, give its certificate: ssl: { ca } in the config.";
  return '';
}

export function connectionFailed(label: string, error: unknown): GeneratorError {
  const said = messageOf(error);
  const reason = said.includes('client password must be') ? 'the server wants a password, and the URL has none' : said;
  const advice = adviceFor(codeOf(error) ?? '', reason);
  const message = `Cannot connect to ${label}: ${reason}${advice && `\n  ${advice}`}`;
  return new GeneratorError('CONNECTION_FAILED', message, { cause: error });
}
