import type { Context } from './context.js';

/** Keywords that may stand before a parenthesis, types that take a size, and common functions that change nothing. */
const harmless = /* @__PURE__ */ new Set(
  /* @__PURE__ */ `all and any array as between by case distinct else exists filter from group having ilike in join
    lateral like not on or over row select some then union using values when where cast char decimal numeric varchar
    abs avg ceil coalesce concat count date extract floor greatest if ifnull least length lower max min now nullif
    pg_sleep round sleep substr substring sum trim upper year`.split(/\s+/),
);

/** Notes that a statement calls this function. One that we do not know may write, even from within a select. */
export function noteCall(context: Context, name: string): void {
  context.mayWrite ||= !harmless.has(name.toLowerCase());
}

/** Notes what a piece of the user's SQL text may do. `afterName` says that it follows a quoted name. */
export function noteText(context: Context, code: string, afterName: boolean): void {
  if (afterName && /^\s*\(/.test(code)) context.mayWrite = true;
  for (const [, name] of code.matchAll(/([\p{L}\d_$.]+)\s*\(|[\p{L}\d_$.]+/gu)) if (name) noteCall(context, name);
  if (/\b(?:from|join|table)\b/i.test(code)) context.tables = undefined;
}
