package io.github.redistx.sql;

import io.github.redistx.testing.Database;
import io.github.redistx.testing.Databases;

class PostgresBootTests extends BootSuite {

	@Override
	Database newDatabase() {
		return Databases.postgres();
	}

}
