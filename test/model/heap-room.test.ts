import { afterEach, beforeEach, expect, test, vi } from 'vitest';

const MEBIBYTE = 1024 * 1024;
const heap = vi.hoisted(() => ({ used: 0, live: 0, report: undefined }));

vi.mock('node:v8', async (original) => ({
  ...(await original()),
  getHeapStatistics: () => ({ heap_size_limit: 1048 * 1024 * 1024, used_heap_size: heap.used * 1024 * 1024 }),
}));
vi.mock('node:perf_hooks', async (original) => ({
  ...(await original()),
  PerformanceObserver: class {
    constructor(report) {
      heap.report = report;
    }
    observe() {}
  },
}));

let checkHeapRoom;
let now;

/** V8 collects by itself, and leaves that many MiB of the 1,000. */
function collectTo(live) {
  now += 1;
  heap.live = live;
  heap.used = live;
  heap.report({ getEntries: () => [{ startTime: now, duration: 0, detail: { kind: 4 } }] });
}

beforeEach(async () => {
  vi.resetModules();
  ({ checkHeapRoom } = await import('../../engine/model/pacing/heap-room.js'));
  now = 1;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const collect = () => {
    heap.used = heap.live;
  };
  vi.stubGlobal('gc', vi.fn(collect));
  heap.live = 100;
  heap.used = 100;
  checkHeapRoom();
});

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

test('a request that could never fit is refused without a collection', () => {
  expect(() => checkHeapRoom(800 * MEBIBYTE)).toThrow('--max-old-space-size');
  expect(gc).not.toHaveBeenCalled();
});

test("V8's own collection refuses one request, and says nothing of the next", () => {
  collectTo(500);
  expect(() => checkHeapRoom(400 * MEBIBYTE)).toThrow('--max-old-space-size');
  expect(gc).not.toHaveBeenCalled();
  heap.live = 100;
  checkHeapRoom(400 * MEBIBYTE);
  expect(gc).toHaveBeenCalledOnce();
});

test('an old measurement refuses nothing', () => {
  collectTo(500);
  heap.live = 100;
  now += 5000;
  checkHeapRoom(400 * MEBIBYTE);
  expect(gc).toHaveBeenCalledOnce();
});
