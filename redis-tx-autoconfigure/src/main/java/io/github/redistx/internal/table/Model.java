package io.github.redistx.internal.table;

import io.github.redistx.internal.command.Reply;

/**
 * Works out a command's reply from the transaction's view, and changes the view as Redis
 * would. A model rejects a command before it changes anything.
 */
@FunctionalInterface
interface Model {

	Reply apply(Call call);

}
