import { isClusterNamed, startCluster } from './cluster.js';

export default async function setUp() {
  if (!isClusterNamed()) return startCluster();
}
