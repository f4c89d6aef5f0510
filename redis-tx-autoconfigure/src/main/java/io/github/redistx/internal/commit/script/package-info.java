/**
 * The {@code script} commit mode: one atomic step for one slot, and prepare, decide and
 * apply for more participants. It uses the scripts, the locks and recovery.
 */
@NullMarked
package io.github.redistx.internal.commit.script;

import org.jspecify.annotations.NullMarked;
