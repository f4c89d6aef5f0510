package io.github.redistx.guides.testing;

import org.springframework.boot.autoconfigure.SpringBootApplication;

@SpringBootApplication
class TestedApplication {

}
