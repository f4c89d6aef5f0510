package io.github.redistx.internal.spring.sql;

import io.github.redistx.testing.Databases;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Tag("mysql")
@Timeout(120)
class MySqlTests implements SnapshotSqlSuite {

	@RegisterExtension
	static final Stage stage = new Stage(Databases::mySql);

}
