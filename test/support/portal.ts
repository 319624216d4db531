/** Signs in to the portal over plain HTTP, and gives what a browser would then send. */
export async function signIn({ url }) {
  const [root, query] = url.split('?');
  const reply = await fetch(`${root}/sign-in`, { method: 'POST', body: query, redirect: 'manual' });
  const setCookie = reply.headers.get('set-cookie');
  const Cookie = setCookie.split(';')[0];
  const get = (path) => fetch(`${root}/${path}`, { headers: { Cookie } });
  const [, csrf] = /name="csrf" value="(\w+)"/.exec(await (await get('connect')).text());
  const post = (path, fields, headers) =>
    fetch(`${root}/${path}`, {
      method: 'POST',
      headers: { Cookie, ...headers },
      body: new URLSearchParams({ csrf, ...fields }),
      redirect: 'manual',
    });
  return { root, setCookie, Cookie, get, post };
}
