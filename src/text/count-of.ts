/** "1 job" or "3 jobs", for a noun whose plural takes an "s". */
export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
