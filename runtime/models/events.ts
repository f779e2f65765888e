import { InvalidModelError, mustKnow } from '../validation/errors.js';
import type { Steps } from '../validation/steps.js';
import type { Listener, ModelState } from './state.js';

/** What a hook or a listener gives. `false` from one whose name starts with `before` cancels the work. */
export type HookResult = boolean | void | Promise<boolean | void>;

/** The names of the hooks that a model has. */
export type EventOf<Subject> = keyof Subject &
  (
    | 'beforeValidate'
    | 'afterValidate'
    | 'init'
    | 'afterFind'
    | 'beforeSave'
    | 'afterSave'
    | 'beforeDelete'
    | 'afterDelete'
    | 'afterRefresh'
    | 'onUnsafeAttribute'
  );

/** A listener is given the model, and then what the hook of that name is given. */
export type ListenerOf<Subject, Event extends keyof Subject> = Subject[Event] extends (...args: infer Args) => unknown
  ? (model: Subject, ...args: Args) => unknown
  : never;

const events = [
  ...['beforeValidate', 'afterValidate', 'onUnsafeAttribute', 'init', 'afterFind', 'afterRefresh'],
  ...['beforeSave', 'afterSave', 'beforeDelete', 'afterDelete'],
];

/** The listeners that were added with `Class.on`, under the prototype of that class. */
const classListeners = /* @__PURE__ */ new WeakMap<object, Map<string, Listener[]>>();

/** Adds a listener, and gives the function that removes it. */
export function listen(
  subject: object,
  listeners: Map<string, Listener[]>,
  event: string,
  listener: Listener,
): () => void {
  mustKnow(
    'event',
    event,
    events.filter((name) => name in subject),
    'on()',
  );
  if (typeof listener !== 'function') throw new InvalidModelError('on(): the listener must be a function.');
  listeners.set(event, [...(listeners.get(event) ?? []), listener]);
  return () =>
    void listeners.set(
      event,
      listeners.get(event)!.filter((other) => other !== listener),
    );
}

/** The base classes' empty hooks. A model whose hook is one of these has not overridden it. */
export const idleHooks = /* @__PURE__ */ new WeakSet<object>();

let anyClassListens = false;

/** Listens on every instance of a class. */
export function listenOnClass(prototype: object, event: string, listener: Listener): () => void {
  if (!classListeners.has(prototype)) classListeners.set(prototype, new Map());
  anyClassListens = true;
  return listen(prototype, classListeners.get(prototype)!, event, listener);
}

/**
 * Whether a hook or a listener may be waiting for an event. Not firing it saves time on each record of a large result.
 */
export const isHeard = (state: ModelState, event: string): boolean =>
  anyClassListens || !!state.listeners || !idleHooks.has(Reflect.get(state.model, event) as object);

/** Calls the hook, the model's listeners, and then those of its class and each parent. False if one cancelled. */
export function* fire(state: ModelState, event: string, ...args: unknown[]): Steps<boolean> {
  const { model } = state;
  const cancels = event.startsWith('before');
  const hook = Reflect.get(model, event) as (...args: unknown[]) => unknown;
  if ((yield hook.apply(model, args)) === false && cancels) return false;
  const listeners = [...(state.listeners?.get(event) ?? [])];
  for (let owner = Reflect.getPrototypeOf(model); owner; owner = Reflect.getPrototypeOf(owner)) {
    listeners.push(...(classListeners.get(owner)?.get(event) ?? []));
  }
  for (const listener of listeners) {
    if ((yield listener(model as never, ...(args as never[]))) === false && cancels) return false;
  }
  return true;
}
