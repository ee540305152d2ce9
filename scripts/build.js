import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const fromRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

// tsc leaves the output of deleted sources behind, and they would be packed.
rmSync(fromRoot('dist'), { recursive: true, force: true });
try {
  execFileSync(process.execPath, [fromRoot('node_modules/typescript/bin/tsc'), '-p', fromRoot('.')], {
    stdio: 'inherit',
  });
} catch {
  process.exit(1);
}
chmodSync(fromRoot('dist/server/cli/main.js'), 0o755);
await (await import('vite')).build({ root: fromRoot('console') });
