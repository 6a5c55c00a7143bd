return await SpecStream.Commands.CommandLine.RunAsync(args);
