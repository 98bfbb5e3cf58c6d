/**
 * What the server says of models. `model`, `profile` and `evaluation` are the commands' JSON.
 *
 * @typedef {"states" | "events" | "counts"} Kind
 * @typedef {"train" | "profile" | "evaluate" | "report"} Step
 * @typedef {Record<string, any>} Json
 *
 * @typedef {object} Settings
 * @property {Kind} task
 * @property {string | null} track
 * @property {string[]} drop
 * @property {string[]} classes
 * @property {string} board
 * @property {string} flash
 * @property {string} ram
 * @property {string} cpu
 * @property {string[]} beside
 * @property {"quick" | "full"} search
 * @property {boolean} any_orientation
 * @property {boolean} gyroscope
 * @property {boolean} unknown
 * @property {string} false_alarms
 * @property {string} totals
 *
 * @typedef {object} Kept A model in the project's folder.
 * @property {string} name
 * @property {Kind} kind
 * @property {string} file
 * @property {number} saved_s
 * @property {Json} model
 * @property {Settings | null} settings
 * @property {boolean} is_stopped
 * @property {Partial<Record<Step, string>>} commands
 * @property {Partial<Record<Step | "record", string>>} problems
 * @property {string[]} warnings
 * @property {string} data_id Equal for models of the same data and labels.
 * @property {number} accepted_share Of the labelled time, that of accepted guesses.
 * @property {string[]} changed The recordings that have changed since, or whose labels have.
 * @property {Json | null} profile
 * @property {Json | null} evaluation
 * @property {boolean} has_report
 *
 * @typedef {{name: string, title: string, has_firmware: boolean, caveat: string, clock_hz: number, flash_bytes: number, ram_bytes: number}} Board
 * @typedef {{name: string, kind: Kind, is_own: boolean}} Offered A model of the project, or a built-in one.
 * @typedef {{labels: number, seconds: number, subjects: string[]}} Amount
 *
 * @typedef {object} Shelf
 * @property {Kept[]} models Newest first.
 * @property {Offered[]} offered
 * @property {string} free_name
 * @property {Board[]} boards
 * @property {string[]} sensors
 * @property {Record<string, Record<string, Amount>>} tracks By track, and then by class.
 * @property {string[]} totals
 *
 * @typedef {object} Run
 * @property {string} id
 * @property {string} name
 * @property {"running" | "stopping" | "stopped" | "failed" | "done"} state
 * @property {Step[]} steps
 * @property {number} done How many of the steps have ended.
 * @property {boolean} has_model
 * @property {import("../types.js").Progress} progress
 * @property {number} seconds
 * @property {Settings | null} settings
 * @property {Partial<Record<Step, string>>} commands
 * @property {import("../types.js").Problem | null} problem
 * @property {Json | null} best A model that waits to be kept or discarded.
 *
 * @typedef {{recording: string, start: number, end: number, says: string}} Place
 */

export {};
