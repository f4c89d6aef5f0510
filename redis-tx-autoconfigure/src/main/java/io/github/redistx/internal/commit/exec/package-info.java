/**
 * The exec commit mode: MULTI/EXEC under WATCH, and compensations after a failed command.
 * It uses the commit contract, the transport and the command vocabulary.
 */
@NullMarked
package io.github.redistx.internal.commit.exec;

import org.jspecify.annotations.NullMarked;
