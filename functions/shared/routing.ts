import type { Route } from './routes.js';

export interface Match {
  readonly route: Route;
  readonly pathParameters: Record<string, string> | null;
}

/** Picks a route as API Gateway does: a fixed segment before a variable, and a greedy one last. Nothing is decoded. */
export function router(routes: readonly Route[]): (method: string, path: string) => Match | undefined {
  const rank = ({ path, method }: Route): string =>
    `${segmentsOf(path)
      .map((each) => (each.endsWith('+}') ? 3 : each.startsWith('{') ? 2 : 1))
      .join('')}0${method === 'ANY' ? 1 : 0}`;
  const ordered = [...routes]
    .sort((a, b) => (rank(a) < rank(b) ? -1 : 1))
    .map((route) => ({ route, template: segmentsOf(route.path) }));
  return (method, path) => {
    const segments = segmentsOf(path);
    for (const { route, template } of ordered) {
      const parameters = (route.method === method || route.method === 'ANY') && bind(template, segments);
      if (parameters) return { route, pathParameters: Object.keys(parameters).length > 0 ? parameters : null };
    }
    return undefined;
  };
}

function segmentsOf(path: string): string[] {
  const trimmed = path.replace(/^\/+/, '').replace(/\/$/, '');
  return trimmed === '' ? [] : trimmed.split('/');
}

function bind(template: readonly string[], segments: readonly string[]): Record<string, string> | undefined {
  const parameters: Record<string, string> = {};
  for (const [index, part] of template.entries()) {
    const segment = segments[index];
    if (part.endsWith('+}') && segment !== undefined)
      return { ...parameters, [part.slice(1, -2)]: segments.slice(index).join('/') };
    if (part.startsWith('{') && segment) parameters[part.slice(1, -1)] = segment;
    else if (part !== segment) return undefined;
  }
  return template.length === segments.length ? parameters : undefined;
}
