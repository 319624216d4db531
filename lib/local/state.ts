import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { GoogleFunction } from '../../functions/shared/google/requests.js';
import type { Declarations } from '../../functions/shared/scim/custom/declaration.js';
import type { WebhookAddress } from '../../functions/shared/webhooks/endpoint.js';
import type { Checkpoint } from './stream-reader.js';

/** What the other commands need to reach a local run. */
export interface RunState {
  readonly pid: number;
  readonly url: string;
  readonly tableName: string;
  readonly dynamodbEndpoint: string;
  readonly authorizerCacheSeconds: number;
  readonly webhooks?: readonly WebhookAddress[];
  readonly sqsEndpoint?: string;
  readonly google?: GoogleFunction;
}

export interface KeptToken {
  readonly id: string;
  readonly token: string;
}

/** The folder in which the local run keeps its data, its tokens and its address. */
export class StateFolder {
  readonly path: string;
  readonly database: string;

  constructor(folder = process.env.SCIM_LOCAL_DIR ?? '.scim') {
    this.path = resolve(folder);
    this.database = join(this.path, 'dynamodb');
  }

  /** The run that started last, if it is still alive. */
  readRun(): RunState | undefined {
    const run = this.read<RunState>('run.json');
    return run && isAlive(run.pid) ? run : undefined;
  }

  /** Returns what takes the announcement back. */
  announce(run: RunState): () => void {
    return this.hold('run.json', run);
  }

  /** Two DynamoDB processes on one file would corrupt it. Returns what releases the lock. */
  lockDatabase(): () => void {
    const { pid } = this.read<{ pid: number }>('lock.json') ?? {};
    if (pid && pid !== process.pid && isAlive(pid))
      throw new Error(`Another local run (process ${pid}) is using ${this.path}. Stop it, or pass --in-memory.`);
    return this.hold('lock.json', { pid: process.pid });
  }

  readTokens(): Record<string, KeptToken> {
    return this.read('tokens.json') ?? {};
  }

  writeTokens(tokens: Record<string, KeptToken>): void {
    this.write('tokens.json', tokens);
  }

  /** Call it before the database starts. A new one is read from its start, and an earlier release's has no checkpoint. */
  readCheckpoint(): Checkpoint | undefined {
    if (!existsSync(this.database)) this.writeCheckpoint({});
    return this.read('checkpoint.json');
  }

  writeCheckpoint(checkpoint: Checkpoint): void {
    this.write('checkpoint.json', checkpoint);
  }

  /** The same secret as last time, so that a receiver's settings last, and Google's tokens can still be decrypted. */
  keepSecret(name: 'webhook' | 'google', fresh: string): string {
    const kept = this.read<{ secret: string }>(`${name}.json`) ?? { secret: fresh };
    this.write(`${name}.json`, kept);
    return kept.secret;
  }

  /** Writes the declarations where the functions read them, and returns the file's URL and what removes it. */
  holdDeclarations(declarations: Declarations): { url: string; release: () => void } {
    const name = `declarations-${process.pid}.json`;
    this.write(name, declarations);
    const file = join(this.path, name);
    return { url: pathToFileURL(file).href, release: () => rmSync(file, { force: true }) };
  }

  keepUndelivered(name: string, text: string): void {
    this.write(`undelivered-${name}`, JSON.parse(text));
  }

  private hold(name: string, value: { pid: number }): () => void {
    this.write(name, value);
    return () => {
      if (this.read<{ pid: number }>(name)?.pid === value.pid) rmSync(join(this.path, name), { force: true });
    };
  }

  private read<T>(name: string): T | undefined {
    try {
      return JSON.parse(readFileSync(join(this.path, name), 'utf8')) as T;
    } catch {
      return undefined;
    }
  }

  private write(name: string, value: object): void {
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
    // The folder holds tokens, and may be inside someone's repository.
    writeFileSync(join(this.path, '.gitignore'), '*\n');
    writeFileSync(join(this.path, name), JSON.stringify(value), { mode: 0o600 });
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
