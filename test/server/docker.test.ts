import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { eyrie } from '../support/servers.js';

// Docker itself is not run. These check what the files promise, and that they fit the command and the repository.

const { services, volumes } = parse(readFileSync('docker/compose.yaml', 'utf8'), { merge: true });
const dockerfile = readFileSync('docker/Dockerfile', 'utf8');

test('every image is pinned, only the API is published, and each server keeps its data and is checked', () => {
  for (const { image } of Object.values(services)) expect(image).toMatch(/:v?\d+\.\d+/);
  expect(Object.keys(services).filter((name) => services[name].ports)).toEqual(['api']);
  for (const name of Object.keys(volumes)) {
    expect(services[name].volumes).toEqual([expect.stringMatching(`^${name}:/`)]);
    const checked = services[name].healthcheck ? name : `${name}-probe`;
    expect([services[checked].healthcheck.test.length > 1, services.api.depends_on[checked]]).toEqual([
      true,
      { condition: 'service_healthy' },
    ]);
  }
  const settings = Object.values(services).flatMap(({ environment = {} }) => Object.entries(environment));
  for (const [, value] of settings.filter(([name]) => /KEY|TOKEN|PASSWORD|_AUTH$|REDIS_URL/.test(name)))
    expect(value).toMatch(/\$\{\w+:(\?|-\})/);
});

test('the commands exist with those flags, and the image is built from files that exist', async () => {
  for (const [command, flag] of [services.api.command, services.worker.command])
    expect((await eyrie([command, '--help'])).stdout).toContain(flag);
  const copied = [...dockerfile.matchAll(/^COPY (?:--from=build )?(.+) \S+$/gm)].flatMap(([, files]) =>
    files.replaceAll('/app/', '').split(' '),
  );
  expect(copied.length).toBeGreaterThan(5);
  expect(copied.filter((file) => !existsSync(file))).toEqual([]);
  expect(dockerfile.slice(dockerfile.lastIndexOf('FROM '))).toMatch(/^USER node$.*^HEALTHCHECK /ms);
});
