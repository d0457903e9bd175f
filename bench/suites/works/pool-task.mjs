/** @param {{ a: number, b: number }} task */
export default ({ a, b }) => a + b;
