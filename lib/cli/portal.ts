import type { Command } from 'commander';
import { type IssuedLink, type RealmId, ScimAdminError } from '../admin/index.js';
import { parseSeconds } from './arguments.js';
import { applicationCommand } from './credential.js';
import { print, printFields, printTable, tell } from './output.js';
import { run } from './target.js';

interface LinkFlags {
  readonly expiresIn?: number;
  readonly create?: boolean;
}

export function addPortalCommands(program: Command): void {
  const portal = program.command('portal').description("manage links to the portal, for a customer's administrator");

  applicationCommand(portal, 'link', 'make a link that opens the realm and manages the application')
    .option('--expires-in <duration>', 'such as 24h (default: 7d)', parseSeconds)
    .option('--create', 'create the application if it is missing, with no credential yet')
    .action(async (realm: RealmId, application: string, { expiresIn, create }: LinkFlags, command) => {
      const id = { ...realm, application };
      await run(
        command,
        async (admin) => {
          if (create)
            await admin.applications.create(id).catch((error: unknown) => {
              if (!(error instanceof ScimAdminError && error.code === 'conflict')) throw error;
            });
          return admin.portal.link(id, { lifetimeSeconds: expiresIn });
        },
        printLink,
      );
    });

  applicationCommand(portal, 'list', 'list the links that still work').action(
    async (realm: RealmId, application: string, _, command) => {
      await run(
        command,
        (admin) => admin.portal.list({ ...realm, application }),
        (links) =>
          printTable(
            ['ID', 'CREATED', 'EXPIRES'],
            links.map(({ id, created, expiresAt }) => [id, created, expiresAt]),
          ),
      );
    },
  );

  applicationCommand(portal, 'revoke', 'end a link and its sign-ins')
    .argument('<id>', "the link's id, as listed")
    .action(async (realm: RealmId, application: string, id: string, _, command) => {
      await run(
        command,
        (admin) => admin.portal.revoke({ ...realm, application }, id).then(() => ({ id })),
        () => print(`Revoked ${id}.`),
      );
    });

  applicationCommand(portal, 'changes', 'list what was changed in the portal').action(
    async (realm: RealmId, application: string, _, command) => {
      await run(
        command,
        (admin) => admin.portal.changes({ ...realm, application }),
        (changes) =>
          printTable(
            ['TIME', 'LINK', 'FROM', ''],
            changes.map((each) => [each.time, each.link, each.sourceIp, each.description]),
          ),
      );
    },
  );
}

function printLink({ url, id, expiresAt }: IssuedLink): void {
  printFields({ Link: url, Id: id, Expires: expiresAt });
  tell('Send it as you would a password: it is not stored, and whoever has it can make tokens.');
}
