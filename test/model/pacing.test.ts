import { afterEach, expect, test, vi } from 'vitest';
import { isPauseDue, pause } from '../../engine/model/pacing/pacing.js';

afterEach(() => vi.restoreAllMocks());

test('tasks that outlast a slice take turns, and other callbacks run between them', async () => {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  await pause();
  const order = [];
  const work = async (name) => {
    for (let step = 0; step < 3; step++) {
      while (isPauseDue()) await pause();
      order.push(name);
      now += 1000;
    }
  };
  const tasks = [work('a'), work('b')];
  setImmediate(() => order.push('other'));
  await Promise.all(tasks);
  expect(order).toEqual(['a', 'a', 'other', 'b', 'a', 'b', 'b']);
});

test('a pause ends the work of a client that has left', async () => {
  await expect(pause(AbortSignal.abort(new Error('The client left.')))).rejects.toThrow('The client left.');
});
