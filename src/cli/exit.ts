export const EXIT = { clean: 0, problemsFound: 1, couldNotTell: 2 } as const;
