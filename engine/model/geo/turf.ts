// All use of Turf goes through this module. `@turf/turf` only re-exports its many parts, and importing it takes about
// half a second of CPU. So the few parts that the main thread needs are imported by themselves, in a fifth of that
// time. The whole library is loaded on first use, and only in the threads that evaluate SPARQL.

import { createRequire } from 'node:module';
import type * as Turf from '@turf/turf';

export { bbox } from '@turf/bbox';
export { booleanIntersects } from '@turf/boolean-intersects';
export { booleanPointInPolygon } from '@turf/boolean-point-in-polygon';
export { centroid } from '@turf/centroid';
export { distance } from '@turf/distance';
export { earthRadius } from '@turf/helpers';

let loaded: typeof Turf | undefined;

/** Gives every function of Turf. The first call blocks while it loads them, so the main thread must not call this. */
export function wholeTurf(): typeof Turf {
  loaded ??= createRequire(import.meta.url)('@turf/turf') as typeof Turf;
  return loaded;
}
