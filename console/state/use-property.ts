import { graphql } from '../api/client.js';
import { useParameters } from './address.js';
import { type Loading, useLoaded } from './use-loaded.js';

export interface Property {
  readonly id: string;
  readonly name: string | null;
  readonly units: readonly string[];
}

/** All properties, and the one that the address names, else a temperature, else the first. */
export function useProperty(): { properties: Loading<Property[]>; property: Property | undefined } {
  const properties = useLoaded(
    async (signal) =>
      (await graphql<{ properties: Property[] }>('{ properties { id name units } }', {}, signal)).properties,
    [],
  );
  const wanted = useParameters().get('property');
  const all = properties.data ?? [];
  return {
    properties,
    property: all.find(({ id }) => id === wanted) ?? all.find(({ id }) => /temp/i.test(id)) ?? all[0],
  };
}
