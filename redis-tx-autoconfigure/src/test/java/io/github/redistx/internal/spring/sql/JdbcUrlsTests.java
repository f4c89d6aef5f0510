package io.github.redistx.internal.spring.sql;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

import static org.assertj.core.api.Assertions.assertThat;

@Tag("fast")
class JdbcUrlsTests {

	@ParameterizedTest
	@CsvSource(delimiter = '|',
			textBlock = """
					POSTGRESQL | jdbc:postgresql://DB:5432/shop?user=u&password=secret&ssl=true  | db
					POSTGRESQL | jdbc:postgresql://one:54321,two/shop                            | one:54321,two
					POSTGRESQL | jdbc:postgresql:///shop?cloudSqlInstance=p:r:i&password=secret  | ;cloudSqlInstance=p:r:i
					MYSQL      | jdbc:mariadb://db/shop?password=secret                          | db
					MYSQL      | jdbc:mysql://u:secret@db:3306/shop                              | db
					MYSQL      | jdbc:mysql://address=(host=db)(user=u)(password=secret)/shop    | address=(host=db)
					ORACLE     | jdbc:oracle:thin:u/secret@//db:1521/shop                        | jdbc:oracle:thin:@//db:1521/shop
					ORACLE     | jdbc:oracle:thin:@(DESCRIPTION=(ADDRESS=(HOST=db)))             | jdbc:oracle:thin:@(DESCRIPTION=(ADDRESS=(HOST=db)))
					SQL_SERVER | jdbc:sqlserver://db:1433;user=u;password=secret;instanceName=b  | db;instanceName=b
					H2         | jdbc:h2:tcp://db/mem:shop;USER=u;PASSWORD=secret                | jdbc:h2:tcp://db/mem:shop
					""")
	void onlyWhatSelectsTheServerIsKept(Dialect dialect, String url, String server) {
		assertThat(JdbcUrls.serverOf(url, dialect)).isEqualTo(server);
	}

}
