/**
 * The command table: for each command its keys, its kind, its undo and the model that
 * gives its reply. It uses the views and the command vocabulary.
 * <p>
 * To add a command:
 * <ol>
 * <li>Add its row and its model to the class for its type. What other code must know of
 * it goes in the row, as a {@code Write.Fact}: nothing outside the table tests a
 * command's name, but for {@code ReplyStyle}, which lists Redisson's habits.
 * <li>If no kind in {@code Undo} describes what it changes, add one, with a rule in
 * {@code undo.lua} and a record in {@code commit.exec}.
 * <li>Add it to the generator of the differential test, and to {@code docs/commands.md}.
 * Tests fail until both have it.
 * </ol>
 */
@NullMarked
package io.github.redistx.internal.workspace.commands;

import org.jspecify.annotations.NullMarked;
