package io.github.redistx.internal.workspace.commands;

import io.github.redistx.internal.model.Reply;

/**
 * Works out a command's reply from the transaction's view, and changes the view as Redis
 * would. A model rejects a command before it changes anything.
 */
@FunctionalInterface
interface CommandModel {

	Reply apply(Invocation call);

}
