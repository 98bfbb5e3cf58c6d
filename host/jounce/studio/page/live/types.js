/**
 * What the server says of a board. Times are seconds by the clock of its port.
 *
 * @typedef {object} Port
 * @property {string} name
 * @property {string} description
 * @property {string | null} board Which board it seems to be.
 * @property {boolean} is_built_in Whether it is there even if nothing is plugged in.
 * @property {boolean} is_virtual
 * @property {boolean} is_blank
 *
 * @typedef {{description: string, type?: string, enum?: string[], default?: unknown}} Option
 * @typedef {Record<string, string | boolean>} Typed Options, as they were typed.
 *
 * @typedef {object} Choices
 * @property {Port[]} ports
 * @property {{name: string, title: string, range_g: number}[]} boards
 * @property {import("../model/types.js").Offered[]} models
 * @property {Record<string, Option>} reading
 * @property {Record<string, Option>} firmware
 *
 * @typedef {object} Activity One use of the port. It has a progress while it runs, and then lines.
 * @property {string} id
 * @property {"watch" | "record" | "flash" | "verify" | "calibrate" | "download"} kind
 * @property {string} command
 * @property {import("../types.js").Progress} [progress]
 * @property {string} [message] What the user must do now.
 * @property {string[]} [lines]
 * @property {string[]} [notes]
 * @property {[headings: string[], rows: (string | number)[][]] | null} [figures]
 * @property {string | null} [recording]
 * @property {"verify" | "train" | "train_events" | null} [next_step]
 * @property {import("../types.js").Problem | null} [problem]
 *
 * @typedef {{model: string, label: string, confidence: number, node: number | null, age_s: number | null}} Answer
 * @typedef {{node: number, follows: boolean, rows: number[][]}} Batch Each row begins with its time.
 * @typedef {{at: number, label: string, batches: Batch[], answers: Answer[]}} Update
 *
 * @typedef {object} SensorNode
 * @property {number} id
 * @property {string | null} board
 * @property {string | null} sensor
 * @property {string | null} model The hash of the models that it runs.
 * @property {boolean} is_checked Whether it runs a chosen model, perhaps at another rate.
 * @property {number} rate_hz
 * @property {number} samples
 * @property {number} lost
 * @property {number} events_lost
 *
 * @typedef {object} ModelRow One model, on whichever nodes run it, or on the PC.
 * @property {string} name It is empty for a model that runs alone.
 * @property {import("../model/types.js").Kind} kind
 * @property {Answer[]} answers The latest of each that runs it.
 * @property {[string, number][]} totals Its cycles or events, by class.
 * @property {string | null} event_time When its latest event was.
 *
 * @typedef {object} Prompt
 * @property {"ready" | "activity" | "gesture" | "background"} kind
 * @property {string} label
 * @property {string} text
 * @property {string} place
 * @property {number} seconds
 * @property {number} left_s
 * @property {number} total_s The length of all the prompts.
 *
 * @typedef {object} Capture
 * @property {string} id
 * @property {number} count How many updates it has had.
 * @property {Update[]} updates
 * @property {number} now
 * @property {number} waited_s Since the port was opened.
 * @property {number} elapsed_s Since the first sample.
 * @property {boolean} is_hurried
 * @property {SensorNode[]} nodes
 * @property {ModelRow[]} models
 * @property {number} checked
 * @property {number} mismatches
 * @property {string | null} events_path
 * @property {string[]} notices
 * @property {string} label
 * @property {{label: string, is_event: boolean}[]} keys
 * @property {[time: number, label: string][]} marks The latest.
 * @property {[string, number][]} marked
 * @property {boolean} is_prompted
 * @property {Prompt | null} prompt
 *
 * @typedef {object} LiveState
 * @property {Port | null} port
 * @property {string[]} models The chosen ones.
 * @property {Typed} options
 * @property {Activity | null} watching
 * @property {Activity | null} task The latest activity other than watching.
 * @property {string | null} file The latest recording.
 * @property {Capture | null} capture
 */

export {};
