import * as engine from 'kfifo/pure';
import { kfifoContender } from '../kfifo-contender.mjs';

export default kfifoContender(engine);
