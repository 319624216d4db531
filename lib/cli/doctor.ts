import type { Command } from 'commander';
import type { CheckResult } from '../doctor/check.js';
import { interruption } from './interruption.js';
import { print } from './output.js';
import { adminCommand, run } from './target.js';

export function addDoctorCommand(program: Command): void {
  adminCommand(program, 'doctor', 'test a deployment from outside, in a throwaway realm').action(
    async ({ json }: { json?: boolean }, command) => {
      const { examine } = await import('../doctor/doctor.js');
      const signal = interruption();
      const { checks } = await run(
        command,
        async (admin, deployment) => ({
          checks: await examine(admin, { deployment, signal, onResult: json ? undefined : printResult }),
        }),
        () => {},
      );
      const failed = checks.filter(({ ok }) => !ok);
      if (signal.aborted) throw new Error('Interrupted before all checks had run.');
      if (failed.length > 0) throw new Error(`Checks that failed: ${failed.length} of ${checks.length}.`);
    },
  );
}

function printResult({ name, ok, skipped, detail }: CheckResult): void {
  print(`${skipped ? 'skip' : ok ? 'ok  ' : 'FAIL'}  ${name.padEnd(28)}  ${detail}`);
}
