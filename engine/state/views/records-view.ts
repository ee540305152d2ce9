import type { Commit } from '../../model/log/commit.js';
import { Records } from '../../model/log/records.js';
import type { Steps } from '../../model/pacing/steps.js';
import type { View, ViewSource } from './view.js';

/** The small records of the catalogue, such as alert rules and which roll-ups are stale. */
export class RecordsView extends Records implements View {
  async rebuild({ catalogue }: ViewSource): Promise<void> {
    this.apply(catalogue.records);
  }

  *applyCommit({ records }: Commit): Steps<void> {
    this.apply(records);
    yield;
  }
}
