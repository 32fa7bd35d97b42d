/** What a shared variable travels as. */
export interface Handle {
  kind: 'accumulator' | 'broadcast' | 'perThread';
  id: number;
}
