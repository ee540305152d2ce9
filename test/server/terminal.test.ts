import { expect, test, vi } from 'vitest';
import { printStream } from '../../server/cli/terminal.js';
import { isInstalled } from '../support/daemons.js';
import { newEngine, oncePerFile, temporaryFolder } from '../support/engines.js';
import { COMMAND, eyrie, run } from '../support/servers.js';

const VALUE = 'a\x1b[31mb\x9b2Jc\x07d\x7fe\rf';
const SELECT = 'SELECT ?v { ?o <http://www.w3.org/ns/sosa/hasSimpleResult> ?v }';

const folder = oncePerFile(async () => {
  const data = temporaryFolder();
  const engine = await newEngine({}, data);
  await engine.addObservations([{ station: 'a', property: 'p', time: '2024-01-01', value: VALUE }]);
  await engine.close();
  return data;
});

test
  .runIf(process.platform === 'linux' && isInstalled('script'))
  .each([
    [['export']],
    [['export', '--format', 'turtle']],
    [['query', SELECT, '--format', 'csv']],
    [['query', SELECT, '--format', 'json']],
  ])('%j shows control characters on a terminal as escapes', { tags: 'slow' }, async (args) => {
  const words = [process.execPath, COMMAND, ...args, '--data', await folder()].map((word) => `'${word}'`);
  const { stdout } = await run('script', ['-qec', words.join(' '), '/dev/null']);
  expect(stdout.toLowerCase()).toContain(String.raw`a\u001b[31mb\u009b2jc\u0007d\u007fe`);
  expect(stdout.replace(/\r*\n/g, '')).not.toMatch(/\p{Cc}/u);
});

test('a pipe gets them as they are', async () => {
  expect((await eyrie(['export', '--data', await folder()])).stdout).toContain(`"${VALUE}"`);
});

test('a stream is escaped alike wherever its chunks end', async () => {
  const bytes = Buffer.from('é\x9b\r\n\t\rx\r');
  const { isTTY } = process.stdout;
  let written = '';
  const write = vi.spyOn(process.stdout, 'write').mockImplementation((text) => {
    written += text;
    return true;
  });
  process.stdout.isTTY = true;
  try {
    await printStream([...bytes].map((byte) => Uint8Array.of(byte)));
  } finally {
    process.stdout.isTTY = isTTY;
    write.mockRestore();
  }
  expect(written).toBe('é\\u009b\r\n\t\\u000dx\\u000d');
});
