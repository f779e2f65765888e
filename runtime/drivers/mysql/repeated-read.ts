// This is the one file that relies on how mysql2 works inside: that a connection takes any object with an `execute`
// method as a command, and hands it each packet of the reply. mysql2 still does the framing, TLS and compression.
import type { FieldPacket, Connection as RawConnection, Query } from 'mysql2';
import type { Reply, Statement } from '../../session/session.js';
import type { Parameter } from '../../values/sql-type.js';
import { UnreadRows } from '../row-bytes.js';
import { type Form, formOf, readRow, unsignedFlag } from './binary-rows.js';

interface Packet {
  readonly buffer: Buffer;
  readonly offset: number;
  readonly end: number;
  asError(encoding: string): Error;
}

interface Insides {
  readonly config: { readonly clientFlags: number; readonly maxPreparedStatements: number; readonly debug?: unknown };
  readonly serverCapabilityFlags: number;
  readonly clientEncoding: string;
  sequenceId: number;
  compressedSequenceId: number;
  addCommand(command: { execute(packet: Packet | undefined): boolean }): void;
  writePacket(packet: { buffer: Buffer; length(): number; writeHeader(sequenceId: number): void }): void;
}

/** A statement that mysql2 has prepared and run, and the columns that it gave. */
export interface KnownRead {
  readonly id: number;
  readonly fields: readonly FieldPacket[];
}

/** What a finished query leaves behind for its next run. */
export function knownRead(query: Query, fields: readonly FieldPacket[]): KnownRead | undefined {
  const id = (query as { statement?: { id?: unknown } }).statement?.id;
  return typeof id === 'number' ? { id, fields } : undefined;
}

const noEofFlag = 1 << 24;
const queryAttributesFlag = 1 << 27;
/** Larger parameters are left to mysql2, which splits a request into packets. */
const longestText = 10_000;

const sharedFlags = ({ config, serverCapabilityFlags }: Insides): number => config.clientFlags & serverCapabilityFlags;

/** Whether a connection that has logged in is as this file expects, and keeps more than `kept` statements prepared. */
export function takesRepeatedReads(raw: RawConnection, kept: number): boolean {
  const insides = raw as unknown as Insides;
  const { config } = insides;
  return (
    typeof insides.addCommand === 'function' &&
    typeof insides.writePacket === 'function' &&
    [insides.sequenceId, insides.compressedSequenceId, insides.serverCapabilityFlags].every(Number.isInteger) &&
    insides.clientEncoding === 'utf8' &&
    !(sharedFlags(insides) & noEofFlag) &&
    config.maxPreparedStatements > kept + 1 &&
    !config.debug &&
    !raw.config.pipelining &&
    raw.config.typeCast === true
  );
}

/** Enough bytes for a parameter, or Infinity for one that is left to mysql2. */
function roomFor(value: Parameter): number {
  if (typeof value === 'string') return value.length > longestText ? Infinity : 3 + 3 * value.length;
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? 8 : Infinity;
  return value === null || (Number.isSafeInteger(value) && !Object.is(value, -0)) ? 8 : Infinity;
}

/** The COM_STMT_EXECUTE packet, with room for its header. */
function executeRequest(id: number, params: readonly Parameter[], withAttributes: boolean): Buffer | undefined {
  const count = params.length;
  const room = params.reduce<number>((sum, value) => sum + 4 + roomFor(value), 17);
  if (room === Infinity || count > 250) return undefined;
  const bytes = Buffer.allocUnsafe(room).fill(0, 0, 16 + 4 * count);
  bytes[4] = 0x17;
  bytes.writeUInt32LE(id, 5);
  // Where the server takes attributes, a flag says that the count of parameters follows, and each has an empty name.
  bytes[9] = withAttributes ? 8 : 0;
  bytes[10] = 1;
  let nulls = 14;
  if (withAttributes) bytes[nulls++] = count;
  if (!count) return bytes.subarray(0, nulls);
  const types = nulls + ((count + 7) >> 3) + 1;
  const typeSize = withAttributes ? 3 : 2;
  bytes[types - 1] = 1;
  let at = types + typeSize * count;
  for (let index = 0; index < count; index++) {
    const value = params[index]!;
    bytes[types + typeSize * index] = value === null ? 6 : typeof value === 'string' ? 253 : 8;
    if (value === null) bytes[nulls + (index >> 3)]! |= 1 << (index & 7);
    else if (typeof value === 'bigint') at = bytes.writeBigInt64LE(value, at);
    else if (typeof value === 'string') {
      const length = Buffer.byteLength(value);
      bytes[at++] = length < 251 ? length : 252;
      if (length >= 251) at = bytes.writeUInt16LE(length, at);
      at += bytes.write(value, at);
    } else {
      bytes.writeInt32LE((value as number) | 0, at);
      at = bytes.writeInt32LE(Math.floor((value as number) / 2 ** 32), at + 4);
    }
  }
  return bytes.subarray(0, at);
}

/** A column's definition ends with its character set, length, type, flags, decimals and two spare bytes. */
const isStill = (field: FieldPacket | undefined, { buffer, end }: Packet): boolean =>
  !!field &&
  buffer[end - 6] === field.columnType &&
  buffer.readUInt16LE(end - 12) === field.characterSet &&
  !((buffer[end - 5]! ^ (field.flags as number)) & unsignedFlag);

/**
 * Runs a plain read again, and makes its rows straight from the packets. It gives nothing where mysql2 must run the read
 * instead: at once for what this cannot send or read, and after the reply if the columns have changed.
 */
export function repeatRead(
  raw: RawConnection,
  { id, fields }: KnownRead,
  { sql, params, types }: Statement,
  onStart: (fail: (error: Error) => void) => void,
): Promise<Reply | undefined> | undefined {
  const insides = raw as unknown as Insides;
  const forms = fields.map((field, index) => formOf(field, types![index]));
  const request =
    forms.includes(undefined) || executeRequest(id, params, !!(sharedFlags(insides) & queryAttributesFlag));
  if (typeof request !== 'object') return undefined;
  return new Promise((resolve, reject) => {
    onStart(reject);
    const rows = new UnreadRows();
    /** The reply is a count of columns, a packet for each, an end marker, the rows, and another end marker. */
    let part: 'count' | 'columns' | 'rows' = 'count';
    let columns = 0;
    let changed = false;
    function take(packet: Packet): boolean {
      const { buffer, offset, end } = packet;
      const isMarker = buffer[offset] === 0xfe && end - offset < 9;
      if (buffer[offset] === 0xff) {
        reject(Object.assign(packet.asError('utf8'), { sql }));
        return true;
      }
      if (part === 'rows' && isMarker) {
        resolve(changed ? undefined : rows.reply(readRow, forms as Form[]));
        return true;
      }
      if (part === 'rows') rows.add(buffer, offset, end);
      else if (part === 'count') part = 'columns';
      else if (!isMarker) changed = !isStill(fields[columns++], packet) || changed;
      else {
        changed ||= columns !== fields.length;
        part = 'rows';
      }
      return false;
    }
    function send(buffer: Buffer): false {
      insides.sequenceId = insides.compressedSequenceId = 0;
      const writeHeader = (sequenceId: number): void =>
        void (buffer[buffer.writeUIntLE(buffer.length - 4, 0, 3)] = sequenceId);
      insides.writePacket({ buffer, length: () => buffer.length, writeHeader });
      return false;
    }
    insides.addCommand({ execute: (packet) => (packet ? take(packet) : send(request)) });
  });
}
