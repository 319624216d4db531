import { isTransaction, mixedCancellation, once } from '../support/faults.js';
import { useService } from '../support/service.js';

const service = useService();

test.each(['TransactionConflict', 'ThrottlingError'])('a failed condition beside a %s is tried again', async (code) => {
  const client = await service.realm();
  const create = () => client.post('/Users', { userName: 'nora' });
  const statusOf = async () => (await service.wire.with(once(isTransaction, mixedCancellation(code)), create)).status;
  expect([await statusOf(), await statusOf()]).toEqual([201, 409]);
  await service.settle(client);
});
