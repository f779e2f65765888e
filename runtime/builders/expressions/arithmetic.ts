import { InvalidQueryError } from '../../errors/usage.js';
import { labelOf } from '../../tree/inspect.js';
import type { Node } from '../../tree/nodes.js';
import { argument, castTo, operation, typeOf } from '../../tree/operands.js';
import { numberArgument, widest } from '../../tree/widen.js';
import * as types from '../../values/types.js';

export function arithmetic(name: 'plus' | 'minus' | 'times', subject: Node, input: unknown): Node {
  const other = numberArgument(input, `${labelOf(subject)}.${name}`);
  // PostgreSQL keeps a product as narrow as its factors, and two smallints would overflow at 32,768.
  const product = subject.kind === 'operation' && subject.name === 'times';
  const widen = name === 'times' && !product && [subject, other].every((factor) => factor.type?.kind === 'integer');
  const args = [widen ? castTo(subject, types.safeInteger) : subject, other];
  const sign = { plus: '+', minus: '-', times: '*' }[name];
  return operation(
    { name, template: `({0} ${sign} {1})` },
    widest(args, name === 'times' ? (a, b) => a + b : undefined),
    args,
  );
}

/** The sum or the difference of two amounts of money. */
export function addMoney(name: 'plus' | 'minus', subject: Node, input: unknown): Node {
  const args = [subject, argument(input, `${labelOf(subject)}.${name}`, types.money)];
  return operation(
    { name: 'money', native: true, template: `({0} ${name === 'plus' ? '+' : '-'} {1})` },
    types.money,
    args,
  );
}

export function divisorOf(name: string, subject: Node, input: unknown): Node {
  const divisor = numberArgument(input, `${labelOf(subject)}.${name}`);
  if (divisor.kind === 'value' && divisor.value !== null && Number(divisor.value) === 0)
    throw new InvalidQueryError(`${labelOf(subject)} cannot be divided by zero.`);
  return divisor;
}

export function division(name: 'dividedBy' | 'quotient' | 'modulo', subject: Node, input: unknown): Node {
  const divisor = divisorOf(name, subject, input);
  const args = [subject, divisor];
  const nulls = divisor.kind === 'value' ? 'any' : 'maybe';
  const type = widest(args, name === 'quotient' ? () => 0 : undefined);
  if (name === 'quotient') return operation({ name, nulls, template: 'div({0}::numeric, {1}::numeric)' }, type, args);
  if (name === 'modulo') {
    const whole = args.every((arg) => /integer|bigint/.test(typeOf(arg).kind));
    const spelling = whole
      ? { name: 'whole modulo', template: '({0} % {1})' }
      : { name, template: 'mod({0}::numeric, {1}::numeric)' };
    return operation({ ...spelling, nulls }, type, args);
  }
  return type.kind === 'numeric' || type.kind === 'bigint' || type.kind === 'unknown'
    ? operation(
        { name: 'divide as numeric', nulls, template: '({0}::numeric / {1})' },
        type.kind === 'unknown' ? type : types.numeric,
        args,
      )
    : operation({ name: 'divide as double', nulls, template: '({0}::float8 / {1})' }, types.double, args);
}
