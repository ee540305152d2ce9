import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';

export const launchChromium = () =>
  chromium.launch({
    executablePath: execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
    // WebGL without a graphics card.
    args: ['--enable-unsafe-swiftshader', '--use-angle=swiftshader'],
  });
