package io.github.redistx.internal.transport;

import java.util.List;

import io.github.redistx.internal.model.Reply;

/**
 * What {@link Transport#ask(List)} learnt.
 *
 * @param replies the last reply to each request
 * @param inDoubt whether an earlier copy of a request went unanswered, and so may have
 * run or may still run
 */
public record Answers(List<Reply> replies, boolean inDoubt) {
}
