/**
 * What the server sends and takes. Times are seconds from the recording's first sample.
 *
 * @typedef {{message: string, code: string, option: string}} Problem
 * @typedef {{stage: string, done: number, total: number | null, seconds_left: number | null}} Progress
 *
 * @typedef {object} Mark A label. It has no id: equal marks are the same mark.
 * @property {string} label
 * @property {number} start
 * @property {number} end Equal to the start for a point.
 * @property {string} track
 * @property {string} source
 * @property {Record<string, string>} extra Its cells in the label file's other columns.
 *
 * @typedef {{offset_s: number, drift_ppm: number}} Timing
 * @typedef {object} LabelEdit
 * @property {Mark[]} remove
 * @property {Mark[]} add
 * @property {Record<string, Timing | null>} [videos]
 * @property {boolean} [only_unlabelled] The server leaves out any new label that overlaps another.
 *
 * @typedef {{marks: Mark[], videos: Record<string, Timing>, revision: string}} SavedLabels
 * @typedef {{colour: string, key: string}} Style
 * @typedef {Record<string, Style | null>} ClassEdit
 *
 * @typedef {object} Row A recording in the list.
 * @property {string} name
 * @property {"loading" | "ready" | "failed" | "gone"} state
 * @property {string} subject
 * @property {Problem[]} problems
 * @property {Record<string, [count: number, seconds: number]>} classes
 * @property {Record<string, string>} [settings]
 * @property {number} [seconds]
 * @property {number} [labelled_s]
 * @property {number} [rate_hz]
 * @property {string} [unit]
 * @property {string | null} [start]
 * @property {string | null} [zone]
 * @property {number} [videos]
 * @property {string[]} [tracks]
 * @property {{start: number, end: number, track: string}[]} [checks] Its spot checks' labels.
 *
 * @typedef {object} Project
 * @property {string} id
 * @property {string} name
 * @property {string} folder
 * @property {boolean} is_read_only
 * @property {string | null} suggested_folder Set while labels have nowhere to go.
 * @property {boolean} has_totals Whether the folder has true counts, which need no labels.
 * @property {string} inspect The command that says what the folder holds.
 *
 * @typedef {object} StudyState
 * @property {string} id
 * @property {number} version
 * @property {Project} project
 * @property {Row[]} rows
 * @property {(Style & {name: string})[]} classes
 * @property {{id: string, revision: string} | null} open
 * @property {Progress | null} progress
 * @property {Problem | null} problem
 * @property {Problem[]} notices
 * @property {Problem[]} [notes]
 * @property {[place: string, classes: string] | null} [guess] What the paths may say of the labels.
 * @property {{file: string, reason: string}[]} [passed_over]
 *
 * @typedef {object} RecordingInfo
 * @property {string} id
 * @property {number} rate_hz
 * @property {number} end_s
 * @property {number} shift_s When this reading of the file begins, on the labels' clock.
 * @property {string[]} sensors
 * @property {string[]} channels
 * @property {[from: number, wall: number][]} clock
 * @property {number} clock_speed
 * @property {boolean} has_date
 *
 * @typedef {{recording: string, start: number, end: number}} Stretch
 * @typedef {Stretch & {label: string | null, reason: string}} Suggestion A stretch worth labelling.
 * @typedef {Stretch & {label: string, confidence: number}} Guess
 * @typedef {object} Draw Spot checks, in the order in which they are to be labelled.
 * @property {Stretch[]} stretches
 * @property {number} spot_checks How many the study had before.
 * @property {string[]} warnings
 * @property {string} command
 * @property {string} next_command
 *
 * @typedef {{id: string, start_s: number, plays: boolean}} Chapter
 * @typedef {object} Take One camera's video, in one file or several.
 * @property {string} id
 * @property {string} name
 * @property {string} cell Its name as it is written in a label file.
 * @property {number} duration_s
 * @property {number} [width]
 * @property {number} [height]
 * @property {Chapter[]} chapters
 * @property {Problem | null} problem
 */

/**
 * @typedef {object} Screen It is shown while the address has its title in lower case, as `#model`.
 * @property {string} title
 * @property {() => import("./shell/dom.js").Tree} view
 * @property {string} [name] What it has open, for the window's title.
 * @property {() => string} [address] Where its tab leads, if that is more than its title.
 * @property {(fields: URLSearchParams) => void} [enter] Called whenever the address changes.
 * @property {() => void} [leave]
 * @property {(isWhole: boolean) => void} [paint] Draws its canvases, after the view.
 * @property {(event: KeyboardEvent) => void} [keys] In place of the keys for undo and help.
 * @property {(current: Screen) => import("./shell/dom.js").Child} [banner] A bar above any screen.
 * @property {(event: MouseEvent) => void} [pressed]
 */

export {};
