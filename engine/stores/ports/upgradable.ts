/** A folder or a server that holds a part of the store, and a marker with the version of its format. */
export interface Upgradable {
  /** Marks it with the current format, so that older releases refuse it. It can be repeated, and is atomic. */
  markUpgraded(): Promise<void>;
}
