import { getOrCreate } from '../model/collections.js';
import type { Point } from '../model/geo/geometry.js';
import { iriId, isShortName, publicId, resolveSensorId, shortSensorName } from '../model/rdf/ids.js';
import type { Reading, Value } from '../model/readings/reading.js';
import { positionOf } from '../model/readings/reading.js';
import type { Series } from '../model/readings/series.js';
import type { Instant } from '../model/time/time.js';
import { presentStation, valueAndUnit } from '../query/presentation.js';
import type { UnitRequest } from '../query/unit-request.js';
import type { Views } from '../state/views/views.js';

/** One reading, with the names that load it again. */
export interface ExportRow extends Instant {
  readonly station: string;
  readonly stationName: string | null;
  /** Its short name if it has one at this station, else its IRI. */
  readonly sensor: string;
  readonly property: string;
  readonly value: Value;
  readonly unit: string | null;
  /** Its own position if it has one, else its station's. */
  readonly location: Point | null;
}

/** Returns a function that makes the row of a reading. It looks up the names of each series once. */
export function exportRowViewer(views: Views, wanted: UnitRequest | undefined): (reading: Reading) => ExportRow {
  const describe = (series: Series) => {
    const term = views.directory.stationOf(series.sensor);
    const short = shortSensorName(series.sensor);
    const isLocal = short !== undefined && isShortName(short) && resolveSensorId(term, short) === series.sensor;
    return {
      station: presentStation(views, term),
      sensor: isLocal ? short : iriId(series.sensor),
      property: publicId('property', series.property),
    };
  };
  const shared = new Map<Series, ReturnType<typeof describe>>();
  return (reading) => {
    const series = views.series.get(reading.series);
    const { station, sensor, property } = getOrCreate(shared, series, () => describe(series));
    const { value, unit } = valueAndUnit(series, reading, wanted);
    return {
      station: station.id,
      stationName: station.name,
      sensor,
      property,
      time: reading.time,
      nanos: reading.nanos,
      value,
      unit,
      location: positionOf(reading) ?? station.location,
    };
  };
}
