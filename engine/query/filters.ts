import type { Geometry } from 'geojson';
import type { Box, LatLon, PointInput } from '../model/geo/geometry.js';
import type { NumberFilter } from '../model/readings/selection.js';

/** Null and undefined both mean that the condition is not given. */
export type Maybe<T> = T | null | undefined;

export type DistanceUnit = 'METRES' | 'KILOMETRES' | 'MILES';

export interface Circle extends LatLon {
  readonly radius: number;
  /** The unit of the radius. The default is kilometres. */
  readonly unit?: Maybe<DistanceUnit>;
}

/** All given conditions must hold. */
export interface StationFilter {
  readonly ids?: Maybe<readonly string[]>;
  readonly near?: Maybe<Circle>;
  /** West greater than east crosses 180 degrees. */
  readonly box?: Maybe<Box>;
  /** A Polygon or MultiPolygon. */
  readonly within?: Maybe<Geometry>;
  readonly area?: Maybe<string>;
  readonly geohash?: Maybe<string>;
  /** Lucene syntax, over the names. */
  readonly text?: Maybe<string>;
  readonly observes?: Maybe<string>;
}

export interface AreaFilter {
  readonly ids?: Maybe<readonly string[]>;
  readonly contains?: Maybe<PointInput>;
  readonly intersects?: Maybe<Geometry>;
  readonly text?: Maybe<string>;
}

export interface ObservationFilter {
  /** Its spatial conditions match a reading by its own position, if it has one. */
  readonly stations?: Maybe<StationFilter>;
  /** A short name matches the sensor of that name at any station. */
  readonly sensors?: Maybe<readonly string[]>;
  readonly properties?: Maybe<readonly string[]>;
  readonly from?: Maybe<string | Date>;
  /** The range ends just before this time. */
  readonly to?: Maybe<string | Date>;
  /** An interval such as `30m`, up to now. */
  readonly last?: Maybe<string>;
  readonly value?: Maybe<NumberFilter>;
}

export interface Abortable {
  /** A long read stops when this fires, and rejects with its reason. */
  readonly signal?: AbortSignal | undefined;
}

export interface Scoped {
  /** Further conditions on the stations, which must hold as well as those of `where`. */
  readonly scope?: Maybe<StationFilter>;
}
