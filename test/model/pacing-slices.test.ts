import { expect, test, vi } from 'vitest';
import { isPauseDue, pause } from '../../engine/model/pacing/pacing.js';

test('the first step after a pause counts towards the slice', async () => {
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  try {
    await pause();
    now += 100;
    expect(isPauseDue()).toBe(true);
    await pause();
    now += 1;
    expect(isPauseDue()).toBe(false);
  } finally {
    clock.mockRestore();
  }
});
