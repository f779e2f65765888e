/** An exact decimal number: `sign × 0.digits × 10^point`, with no zero at either end of `digits`. */
export interface Decimal {
  readonly sign: number;
  readonly digits: string;
  readonly point: number;
}

/** Reads a finite number, a bigint or decimal text, without rounding. `.5` and `1e3` are numbers; `5.` is not. */
export function toDecimal(value: unknown): Decimal | undefined {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  const [, sign, whole = '', fraction = '', exponent = '0'] =
    /^([+-]?)(\d*)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(String(value)) ?? [];
  const all = whole + fraction;
  if (all === '') return undefined;
  const start = all.search(/[^0]/);
  if (start < 0) return { sign: 0, digits: '', point: 0 };
  let end = all.length;
  while (all[end - 1] === '0') end--;
  return { sign: sign === '-' ? -1 : 1, digits: all.slice(start, end), point: whole.length - start + Number(exponent) };
}

/** Negative, zero or positive as `a` is below, at or above `b`. NaN when either is no number. */
export function compareNumbers(a: unknown, b: unknown): number {
  const [x, y] = [toDecimal(a), toDecimal(b)];
  if (!x || !y) return x && typeof b === 'number' ? -Math.sign(b) : NaN;
  if (x.sign !== y.sign) return x.sign - y.sign;
  return x.sign * (x.point - y.point || (x.digits < y.digits ? -1 : Number(x.digits > y.digits))) || 0;
}

/** The sum as decimal text, with no rounding. */
export function addDecimals(a: Decimal, b: Decimal, minimumScale: number): string {
  const scale = Math.max(minimumScale, a.digits.length - a.point, b.digits.length - b.point, 0);
  const scaled = ({ sign, digits, point }: Decimal): bigint => BigInt(sign) * BigInt(digits.padEnd(point + scale, '0'));
  const sum = scaled(a) + scaled(b);
  const text = String(sum < 0n ? -sum : sum).padStart(scale + 1, '0');
  return (sum < 0n ? '-' : '') + (scale === 0 ? text : `${text.slice(0, -scale)}.${text.slice(-scale)}`);
}
