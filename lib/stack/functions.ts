import { Duration } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { type IGrantable, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { Architecture, Code, Function as LambdaFunction, Runtime, Tracing } from 'aws-cdk-lib/aws-lambda';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { variables } from '../../functions/shared/environment.js';
import { type CoreFunctionName, type FunctionName, functionNames } from '../../functions/shared/routes.js';
import type { Declarations } from '../../functions/shared/scim/custom/declaration.js';
import { functionTimeoutSeconds } from '../gateway.js';
import { bundleFolder, type Files } from './bundles.js';
import { tableStatements } from './permissions.js';

export const MEMORY_MB = 1024;

export interface FunctionsProps {
  readonly serviceName: string;
  readonly table: ITable;
  readonly logGroup: ILogGroup;
  readonly tracing?: boolean;
  readonly declarations: Declarations;
  /** Further variables for every function. */
  readonly settings: Readonly<Record<string, string>>;
}

export interface FunctionOptions {
  /** Tells apart several functions of one entry point. */
  readonly id?: string;
  readonly files?: Files;
}

const DECLARATIONS_FILE = 'declarations.json';

function idOf(name: FunctionName): string {
  return name.replace(/(?:^|\/)(\w)/g, (_, letter: string) => letter.toUpperCase());
}

/** One function per entry point, each with a role of its own. */
export class Functions extends Construct {
  readonly byName: Readonly<Record<CoreFunctionName, LambdaFunction>>;

  constructor(
    scope: Construct,
    id: string,
    private readonly props: FunctionsProps,
  ) {
    super(scope, id);
    this.byName = Object.fromEntries(functionNames.map((name) => [name, this.create(name)])) as Functions['byName'];
  }

  create(name: FunctionName, { id = idOf(name), files }: FunctionOptions = {}): LambdaFunction {
    const { serviceName, table, logGroup, tracing, declarations, settings } = this.props;
    const declares = declarations.schemas.length > 0 || declarations.declaredOnly;
    // The default role could write to every log group of the account.
    const role = new Role(this, `${id}Role`, { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    const statements = tableStatements(name, table);
    for (const statement of statements) role.addToPrincipalPolicy(statement);
    if (statements.length > 0) grantTableKey(table.encryptionKey, role);
    logGroup.grantWrite(role);
    return new LambdaFunction(this, id, {
      description: `SCIM ${name}`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      code: Code.fromAsset(
        bundleFolder(this, name, { ...files, ...(declares && { [DECLARATIONS_FILE]: JSON.stringify(declarations) }) }),
      ),
      handler: 'index.handler',
      memorySize: MEMORY_MB,
      timeout: Duration.seconds(functionTimeoutSeconds(name)),
      environment: {
        ...settings,
        [variables.serviceName]: serviceName,
        [variables.tableName]: table.tableName,
        ...(declares && { [variables.declarationsFile]: DECLARATIONS_FILE }),
      },
      role,
      logGroup,
      tracing: tracing ? Tracing.ACTIVE : undefined,
    });
  }
}

/** DynamoDB decrypts the table's key on its caller's behalf. */
export function grantTableKey(key: IKey | undefined, grantee: IGrantable): void {
  key?.grant(grantee, 'kms:Decrypt', 'kms:DescribeKey', 'kms:Encrypt', 'kms:GenerateDataKey');
}
