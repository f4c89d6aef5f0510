/**
 * The command table: for each command its keys, its kind, its undo and the model that
 * gives its reply. It uses the views and the command vocabulary.
 */
@NullMarked
package io.github.redistx.internal.workspace.commands;

import org.jspecify.annotations.NullMarked;
