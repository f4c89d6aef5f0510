/**
 * Applies decided transactions, also those that another process has left, and removes
 * their records. It uses the scripts, the command table and the commit contract.
 */
@NullMarked
package io.github.redistx.internal.commit.script.recovery;

import org.jspecify.annotations.NullMarked;
