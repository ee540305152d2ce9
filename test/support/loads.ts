import { newEngine, oncePerFile } from './engines.js';

const sharedEngine = oncePerFile(newEngine);

/** Loads into an emptied store, and gives back what it then holds. */
export async function loaded(input, options = {}) {
  const engine = await sharedEngine();
  for (const { id } of (await engine.stations()).nodes) await engine.deleteStation(id, { withObservations: true });
  for (const { id } of (await engine.areas()).nodes) await engine.deleteArea(id);
  const report = await engine.load(input, { name: 'in.csv', ...options });
  const { nodes } = await engine.observations({ first: 10_000 });
  const readings = nodes.map(({ station, property, time, value, unit }) => [
    station.id,
    property.id,
    time.replace(':00.000Z', ''),
    value,
    ...(unit ? [unit] : []),
  ]);
  // The store is shared, so the order of one instant's readings is that of earlier loads.
  readings.sort((a, b) => `${a[2]} ${a[0]} ${a[1]}`.localeCompare(`${b[2]} ${b[0]} ${b[1]}`));
  return { engine, report, nodes, readings, problems: report.problems.map(({ at, message }) => `${at} ${message}`) };
}

export async function* byteByByte(bytes) {
  for (const byte of Buffer.from(bytes)) yield Uint8Array.of(byte);
}
