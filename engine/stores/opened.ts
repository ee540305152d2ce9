import type { StoreServer } from './ports/store-server.js';

interface Resource {
  close(): Promise<void> | void;
}

/** Gathers what has been opened, to close it in reverse order. */
export class Opened {
  readonly servers: StoreServer[] = [];
  readonly #resources: Resource[] = [];

  keep<Kept extends Resource>(resource: Kept): Kept {
    this.#resources.unshift(resource);
    return resource;
  }

  readonly close = async (): Promise<void> => {
    for (const resource of this.#resources.splice(0)) await resource.close();
  };
}
