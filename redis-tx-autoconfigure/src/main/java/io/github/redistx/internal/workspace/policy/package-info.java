/**
 * Which policy a key or a command has, and the warnings about keys that have none. No
 * other package knows the patterns. It uses the command table.
 */
@NullMarked
package io.github.redistx.internal.workspace.policy;

import org.jspecify.annotations.NullMarked;
