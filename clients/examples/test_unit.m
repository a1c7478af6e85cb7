% Tests one unit over the raw socket. The exit code is 0 if the unit is accepted, and 1 in every other case.
%
%     octave-cli test_unit.m 127.0.0.1 5025 quick SN-0042
%
% It needs Octave's package "sockets", which is octave-sockets in Debian.
pkg load sockets

% Makes a SCPI string of any text. A quote is doubled. A line feed would end the message, so it becomes a space.
function quoted = scpi_string(text)
  quoted = ['"', strrep(strrep(text, '"', '""'), "\n", " "), '"'];
end

function tell(tester, message)
  if send(tester, [message, "\n"]) != numel(message) + 1
    error("the connection was lost");
  end
end

% Returns the reply without its line feed.
function reply = ask(tester, query)
  timeout_seconds = 30;
  tell(tester, query);
  asked = tic();
  reply = "";
  while isempty(reply) || reply(end) != "\n"
    [bytes, count] = recv(tester, 4096, MSG_DONTWAIT);
    if count > 0
      reply = [reply, char(bytes)];
    elseif count == 0 || toc(asked) > timeout_seconds
      error("the connection was lost, or the tester did not answer");
    else
      pause(0.005);
    end
  end
  reply(end) = [];
end

function poll_until(tester, query, reply)
  while !strcmp(ask(tester, query), reply)
    pause(0.2);
  end
end

% The catalogue is a list of SCPI strings, so each name can be sent back just as it came.
function print_rows(tester)
  for name = regexp(ask(tester, "SUIT:RES:CAT?"), '("[^"]*")+', "match")
    row = strsplit(ask(tester, ["SUIT:RES? ", name{1}]), ",");  % The value, its uncertainty, two limits and the result.
    printf("%s  %s: %.4g\n", row{5}, name{1}(2:end - 1), str2double(row{1}));
  end
end

% Returns only if the unit is accepted. Otherwise it raises an error that gives the reason.
function require_pass(host, port, suite, serial)
  % This is the only connection. A second one would own no suite, and would read another client's verdict.
  tester = socket(AF_INET, SOCK_STREAM, 0);
  connect(tester, struct("addr", host, "port", port));
  unwind_protect
    % 1. Take the lock, so that no other client can disturb the test, and let any earlier job finish.
    if !strcmp(ask(tester, "SYST:LOCK:REQ?"), "1")
      error("another client is using the tester");
    end
    poll_until(tester, "STAT:OPER:COND?", "0");

    % 2. Start the suite, and poll until it has ended. A suite that was refused reads 100 at once.
    tell(tester, ["*RST;*CLS;:SUIT:RUN ", scpi_string(suite), ",", scpi_string(serial)]);
    poll_until(tester, "SUIT:PROG?", "100");

    % 3. Read the verdict, and then the report. A suite that was refused has the verdict NONE, and no report.
    verdict = ask(tester, "SUIT:VERD?");
    if !strcmp(verdict, "NONE")
      printf("Report %s\n", ask(tester, "SUIT:ID?"));
      print_rows(tester);
    end

    % 4. Accept the unit only if it passed and nothing went wrong on the way.
    errors = ask(tester, "SYST:ERR:ALL?");
    if !strcmp(verdict, "PASS") || !strcmp(errors, '0,"No error"')
      error("%s, %s", verdict, errors);
    end
  unwind_protect_cleanup
    % 5. A suite that is left playing could log a PASS for a unit that has left the bench.
    send(tester, "ABOR:OWN;:SYST:LOCK:REL\n");
    disconnect(tester);
  end_unwind_protect
end

% Ctrl-C gets past `catch`, and Octave would then end with the code 0. So the code is set in a cleanup.
exit_code = 1;
unwind_protect
  try
    given = argv();
    if numel(given) != 4
      error("give four arguments: HOST PORT SUITE SERIAL");
    end
    require_pass(given{1}, str2double(given{2}), given{3}, given{4});
    disp("Accepted");
    exit_code = 0;
  catch failure
    printf("Not accepted: %s\n", failure.message);
  end
unwind_protect_cleanup
  exit(exit_code);
end_unwind_protect
