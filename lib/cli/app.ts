import type { Command } from 'commander';
import { assertSeconds } from '../../functions/shared/connections/credentials.js';
import type { ApplicationInfo, IssuedSecret, IssuedToken, RealmId, Scope } from '../admin/index.js';
import { expiresInOption, realmArgument, scopeOption, warnOfUnderscore } from './arguments.js';
import { applicationCommand, overlapOption, printIssued } from './credential.js';
import { print, printTable } from './output.js';
import { adminCommand, run } from './target.js';

interface CreateOptions {
  readonly scope?: Scope[];
  readonly expiresIn?: number;
  readonly oauth?: boolean;
}

export function addAppCommands(program: Command): void {
  const app = program.command('app').description('manage applications: the clients of a realm');

  applicationCommand(app, 'create', 'create an application, and print what its provider needs')
    .addOption(scopeOption('scim:all'))
    .addOption(expiresInOption())
    .option('--oauth', 'make a client secret for the token endpoint, not a long-lived token')
    .action(async (realm: RealmId, application: string, { scope, expiresIn, oauth }: CreateOptions, command) => {
      const id = { ...realm, application };
      assertSeconds('lifetime', expiresIn, 1);
      warnOfUnderscore(realm);
      await run(
        command,
        async (admin): Promise<IssuedToken | IssuedSecret> => {
          await admin.applications.create(id, { scopes: scope });
          return admin[oauth ? 'secrets' : 'tokens'].create(id, { lifetimeSeconds: expiresIn });
        },
        printIssued,
      );
    });

  adminCommand(app, 'list', "list a realm's applications")
    .addArgument(realmArgument())
    .action(async (realm: RealmId, _, command) => {
      await run(command, (admin) => admin.applications.list(realm), printApplications);
    });

  applicationCommand(app, 'rotate', 'rotate every active token and secret of an application')
    .addOption(overlapOption())
    .action(async (realm: RealmId, application: string, { overlap }: { overlap?: number }, command) => {
      await run(
        command,
        (admin) => admin.applications.rotate({ ...realm, application }, { overlapSeconds: overlap }),
        (issued) => issued.forEach(printIssued),
      );
    });

  applicationCommand(app, 'delete', 'delete an application, which ends all its tokens and secrets')
    .alias('revoke')
    .action(async (realm: RealmId, application: string, _, command) => {
      const id = { ...realm, application };
      await run(
        command,
        (admin) => admin.applications.delete(id).then(() => id),
        () => print(`Deleted ${application}. Its tokens stop within the authorizer's cache time.`),
      );
    });
}

export function printApplications(applications: readonly ApplicationInfo[]): void {
  const rows = applications.map((each) => [
    each.application,
    each.scopes,
    each.credentials,
    each.created,
    each.lastUsedAt ?? 'never',
  ]);
  printTable(['APPLICATION', 'SCOPES', 'CREDENTIALS', 'CREATED', 'LAST USED'], rows);
}
