// An HTTP service that hands CPU work to two child processes, through birpc over a Channel.
//   node examples/http-service/main.mjs [PORT]
//   curl --data-binary @big-file URL/digest
//   curl --data secret 'URL/stretch?rounds=1000000'
//   curl URL/workers
// SIGTERM or SIGINT lets the requests that are under way finish, and then stops it.
import { serve } from './server.mjs';
import { startWorkers } from './workers.mjs';

const workers = startWorkers(2);
const { server, url } = await serve(workers, Number(process.argv[2] ?? 0));
for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => server.close(workers.stop));
console.log(url);
