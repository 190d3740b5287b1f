/** The server puts this before the script. A new id makes browsers install the worker again. */
declare const BUILD: { id: string; shell: string; files: string[]; pages: string[] };
