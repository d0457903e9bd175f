import * as engine from 'kfifo';
import { kfifoContender } from '../kfifo-contender.mjs';

export default kfifoContender(engine);
