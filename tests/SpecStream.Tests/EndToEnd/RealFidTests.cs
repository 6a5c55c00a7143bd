using System.Text.Json.Nodes;
using SpecStream.TestSupport.Daemons;

namespace SpecStream.Tests.EndToEnd;

public sealed class RealFidTests
{
    [FactNeeding(Needs.SharedData | Needs.Mosquitto)]
    public async Task Aspirin_gives_the_same_lines_by_every_way_in_and_from_process()
    {
        var aspirin = Repository.SharedData("nmr/bruker-aspirin-1h");
        using var broker = await new Mosquitto().StartAsync();
        using var own = await DaemonProcess.StartAsync("");
        using var viaMosquitto = await DaemonProcess.StartAsync(Configs.Broker(broker.Address));
        async Task<JsonNode> Seen(Uri sendTo, Uri listenAt, string instrument)
        {
            using var sub = new ServerProcess(
                Cli.StartInfo(
                    "stdbuf", "-oL", "mosquitto_sub", "-h", listenAt.Host, "-p", $"{listenAt.Port}", "-t",
                    $"specstream/{instrument}/auto/result", "-t", "specstream/_daemon/#"));
            await sub.LoggedAsync("\"ready\":true");
            Assert.Equal(
                0,
                (await Cli.RunAsync("send", aspirin, "--to", sendTo.OriginalString, "--instrument", instrument)).ExitCode);
            return JsonNode.Parse(await sub.LoggedAsync("\"peaks\""))!;
        }

        var processed = (await Cli.RunAsync("process", aspirin, "--format", "json")).JsonLines.Single();
        JsonNode[] published =
        [
            await Seen(own.Mqtt, own.Mqtt, "a"), await Seen(own.Tcp, own.Mqtt, "b"),
            await Seen(broker.Address, broker.Address, "c"),
        ];

        Assert.Equal(2.294, processed["peaks"]!.AsArray().MaxBy(peak => peak.Number("height")).Number("position"), 0.003);
        Assert.All(published, result => Assert.Equal(processed["peaks"]!.ToJsonString(), result["peaks"]!.ToJsonString()));
    }
}
