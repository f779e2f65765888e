import { InvalidQueryError } from '../../errors/usage.js';
import { labelOf } from '../../tree/inspect.js';
import type { Node } from '../../tree/nodes.js';
import { argument, typeOf } from '../../tree/operands.js';
import type { SpatialTemplates } from '../../values/sql-type.js';
import * as types from '../../values/types.js';
import { native } from './containers.js';

/** Compares or measures two shapes. The codec has the SQL, so that a program with no such column has none of it. */
export function spatial(name: keyof SpatialTemplates, subject: Node, other: unknown, ...distance: unknown[]): Node {
  const type = typeOf(subject);
  const place = `${labelOf(subject)}.${name}`;
  if (!type.spatial) throw new InvalidQueryError(`${place} needs a PostGIS column that is generated as GeoJSON.`);
  const args = [subject, argument(other, place, type), ...distance.map((each) => argument(each, place, types.double))];
  // An empty shape is at no distance from anything.
  return name === 'distance' || name === 'nearest'
    ? native('PostGIS', type.spatial[name], types.double, args, 'maybe')
    : native('PostGIS', type.spatial[name], types.boolean, args);
}
