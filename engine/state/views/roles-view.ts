import type { Commit } from '../../model/log/commit.js';
import type { Steps } from '../../model/pacing/steps.js';
import { BUILT_IN_PATTERNS, type Roles, rolesOf } from '../../model/readings/observation-patterns.js';
import type { View, ViewSource } from './view.js';

/** The part that each predicate plays in an observation, by the built-in patterns and the users' own. */
export class RolesView implements View {
  /** It is replaced and never changed, so a caller can keep it. */
  roles: Roles = rolesOf(BUILT_IN_PATTERNS);

  async rebuild({ catalogue }: ViewSource): Promise<void> {
    this.roles = rolesOf([...BUILT_IN_PATTERNS, ...catalogue.patterns]);
  }

  *applyCommit({ newPatterns }: Commit): Steps<void> {
    if (newPatterns.length === 0) return;
    this.roles = rolesOf([...this.roles.patterns, ...newPatterns]);
    yield;
  }
}
