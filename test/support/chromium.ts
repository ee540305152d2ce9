import { execFileSync } from 'node:child_process';
import { type Browser, chromium } from 'playwright-core';

export const launchChromium = (): Promise<Browser> =>
  chromium.launch({
    executablePath: execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
    // WebGL without a graphics card.
    args: ['--enable-unsafe-swiftshader', '--use-angle=swiftshader'],
  });
