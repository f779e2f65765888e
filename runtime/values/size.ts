/** Roughly how many bytes a value takes to send. It is infinite for one that is circular or very deep. */
export function sizeOf(value: unknown, depth = 0): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length;
  let size = 8;
  if (typeof value !== 'object' || !value) return size;
  if (depth > 100) return Infinity;
  for (const member of Array.isArray(value) ? (value as unknown[]) : Object.values(value)) {
    if ((size += sizeOf(member, depth + 1)) === Infinity) break;
  }
  return size;
}
