export interface FrrVersion {
  readonly major: number;
  readonly minor: number;
  readonly text: string;
}
