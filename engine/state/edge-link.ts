import { isDeepStrictEqual } from 'node:util';
import { compareText } from '../model/collections.js';
import { badInput } from '../model/errors.js';
import { RecordKind } from '../model/log/records.js';
import type { EdgeDevice, EdgeNetwork } from '../model/readings/edge.js';
import { EDGE_SERVICE } from '../model/readings/edge.js';
import type { CommitPipeline } from './commits/commit-pipeline.js';
import type { Views } from './views/views.js';

export type KnownDevice = Omit<EdgeDevice, 'lastHeard'>;

const DEVICES = new RecordKind<KnownDevice>('edge-device');

/** The devices are stored, so that one which is silent after a restart is missed and not forgotten. */
export interface DeviceRegistry {
  readonly known: readonly KnownDevice[];
  save(devices: readonly KnownDevice[]): Promise<void>;
}

interface RecordKeeper {
  readonly views: Pick<Views, 'records'>;
  readonly pipeline: Pick<CommitPipeline, 'withWriteLock'>;
}

/** Where a base station is plugged into an engine. */
export class EdgeLink {
  readonly #state: RecordKeeper;
  #network: EdgeNetwork | undefined;

  constructor(state: RecordKeeper) {
    this.#state = state;
  }

  get network(): EdgeNetwork {
    if (!this.#network)
      throw badInput(`<${EDGE_SERVICE}> needs a base station. Start one with "eyrie serve --edge-port".`);
    return this.#network;
  }

  async connect<Network extends EdgeNetwork>(start: (registry: DeviceRegistry) => Promise<Network>): Promise<Network> {
    const state = this.#state;
    const save = (devices: readonly KnownDevice[]): Promise<void> =>
      state.pipeline.withWriteLock((commit) => {
        const changed = devices.filter(
          (device) => !isDeepStrictEqual(device, state.views.records.get(DEVICES, device.id)),
        );
        return commit({ records: changed.map((device) => DEVICES.put(device.id, device)) });
      });
    const network = await start({ known: [...state.views.records.of(DEVICES).values()], save });
    this.#network = network;
    return network;
  }

  devices(): EdgeDevice[] {
    const devices =
      this.#network?.devices() ??
      [...this.#state.views.records.of(DEVICES).values()].map((device) => ({ ...device, lastHeard: null }));
    return devices.sort((a, b) => compareText(a.id, b.id));
  }

  forget(id: string): Promise<boolean> {
    return this.#state.pipeline.withWriteLock(async (commit) => {
      const isKnown = this.#state.views.records.get(DEVICES, id) !== undefined;
      if (isKnown) await commit({ records: [DEVICES.put(id, null)] });
      this.#network?.forget(id);
      return isKnown;
    });
  }
}
