package io.github.redistx.internal.commit.script.recovery;

import io.github.redistx.internal.commit.DecisionLog;

/** A log outside Redis, which can be read while Redis is away. */
public interface DatabaseLog extends DecisionLog {

}
