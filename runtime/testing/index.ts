export { FactoryError } from './error.js';
export { factory, type Factory, type FactoryOptions, type FactoryValues } from './factory.js';
export { rolledBack } from './rolled-back.js';
