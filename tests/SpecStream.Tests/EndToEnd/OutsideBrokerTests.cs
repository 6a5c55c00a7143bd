using SpecStream.Protocol;
using SpecStream.Protocol.Sending;
using SpecStream.TestSupport.Daemons;
using Xunit.Abstractions;

namespace SpecStream.Tests.EndToEnd;

public sealed class OutsideBrokerTests(ITestOutputHelper output)
{
    [FactNeeding(Needs.Mosquitto | Needs.Linux)]
    public async Task Results_made_while_the_broker_is_away_follow_in_order_when_it_returns()
    {
        using var broker = await new Mosquitto().StartAsync();
        using var daemon = await DaemonProcess.StartAsync(Configs.Measuring + Configs.Broker(broker.Address));
        using var ledger = new Ledger(broker.Address.OriginalString);
        await ledger.MoreAsync(20);

        broker.Kill();
        await daemon.Server.LoggedAsync("for publishing, and trying again");
        for (var i = 1; i <= 300; i++)
        {
            Assert.Equal(i, (await daemon.ResultAsync("local", Wire.Spectrum())).Number("sequence"));
        }

        Assert.Equal(503, (int)(await daemon.Http.GetAsync("/readyz")).StatusCode);
        daemon.Server.Dispose();
        await broker.StartAsync();
        using var viewer = await MqttPeer.ConnectAsync(broker.Address, "specstream/local/main/result");
        await daemon.StartAsync();

        Assert.Equal(
            Enumerable.Range(1, 300),
            (await viewer.TakeAsync(300, "/result")).Select(result => (int)result.Number("sequence")));
        await ledger.MoreAsync(20);
        broker.Kill();
        await broker.StartAsync();
        await ledger.MoreAsync(20);
        var accepted = await ledger.CloseAsync();
        await daemon.Server.TerminateAsync();
        Assert.Equal(
            accepted.Order(),
            Ledger.Stored(daemon).Select(Ledger.KeyOf).Where(key => key.Instrument != "local").Order());
    }

    [FactNeeding(Needs.Mosquitto)]
    public async Task A_broker_that_starts_after_the_daemon_counts_as_having_been_away()
    {
        using var broker = new Mosquitto();
        using var daemon = await DaemonProcess.StartAsync(Configs.Measuring + Configs.Broker(broker.Address));
        await daemon.Server.LoggedAsync("for publishing, and trying again");
        await daemon.ResultAsync("a", Wire.Spectrum("\"id\": \"early\""));

        await broker.StartAsync();
        using var viewer = await MqttPeer.ConnectAsync(broker.Address, filter: null);
        await daemon.Server.Log.FirstAsync(line => line.EndsWith("for publishing", StringComparison.Ordinal));
        await viewer.SubscribeAsync("specstream/a/main/result");

        Assert.Equal("early", (await viewer.FirstAsync("/result")).Text("id"));
    }

    [FactNeeding(Needs.Mosquitto)]
    public async Task Send_names_the_brokers_size_limit_and_does_not_try_for_ever()
    {
        using var broker = await new Mosquitto().StartAsync("allow_anonymous true\nmax_packet_size 1000");
        using var sender = new AcquisitionSender(broker.Address.OriginalString);
        var large = Acquisition.FromReal(new AcquisitionHeader { Kind = AcquisitionKind.Spectrum }, Wire.OneLine(points: 1000));

        var receipt = await sender.SendAsync(large).WaitAsync(Cli.Patience);

        Assert.Contains("the broker's limit is 1000", receipt.Error);
    }

    [FactNeeding(Needs.Mosquitto)]
    public async Task A_killed_daemon_leaves_its_will_and_gets_what_was_sent_meanwhile()
    {
        using var broker = await new Mosquitto().StartAsync();
        using var peer = await MqttPeer.ConnectAsync(broker.Address);
        using var daemon = await DaemonProcess.StartAsync(
            Configs.Measuring + Configs.Broker(broker.Address) + """ "name": "bench" """);
        await peer.FirstAsync("_daemon/bench/status", status => (bool)status["ready"]!);

        daemon.Server.Dispose();
        await peer.FirstAsync("_daemon/bench/status", status => status.Text("status") == "offline");
        await peer.PublishAsync("specstream/a/acquisition", Wire.Spectrum("\"id\": \"meanwhile\"", points: 200_000));
        await daemon.StartAsync();

        Assert.Equal("meanwhile", (await peer.FirstAsync("a/main/result")).Text("id"));
    }

    [FactNeeding(Needs.Mosquitto | Needs.Linux)]
    public async Task A_group_of_three_loses_nothing_when_a_member_dies_and_keeps_a_pinned_instrument_on_one()
    {
        using var broker = await new Mosquitto().StartAsync();
        using var viewer = await MqttPeer.ConnectAsync(broker.Address, "specstream/_daemon/#");
        var group = Configs.Measuring + Configs.Broker(broker.Address, """ "sharedGroup": "site", "pinned": { "ledger-0": "b" } """);
        using DaemonProcess a = new(group + "\"name\": \"a\""),
            b = new(group + "\"name\": \"b\""),
            c = new(group + "\"name\": \"c\"");
        DaemonProcess[] members = [a, b, c];
        await Task.WhenAll(members.Select(member => member.StartAsync()));
        await Task.WhenAll("abc".Select(name => viewer.FirstAsync($"/{name}/status", status => (bool)status["ready"]!)));
        using var ledger = new Ledger([.. Enumerable.Repeat(broker.Address.OriginalString, 3)]);

        for (var kill = 0; kill < (Configs.IsSoak ? 21 : 1); kill++)
        {
            await ledger.MoreAsync(60);
            await members[(kill + 1) % 3].StartAsync();
        }

        await ledger.MoreAsync(60);
        var accepted = await ledger.CloseAsync();
        await viewer.SubscribeAsync("specstream/column/receipt");
        await viewer.PublishAsync("specstream/column/acquisition", Wire.Line("""{ "kind": "stream", "y": [1, 2] }"""));
        Assert.Contains("pin 'column'", (await viewer.FirstAsync("/receipt")).Text("error"));
        await Task.WhenAll(members.Select(member => member.Server.TerminateAsync()));

        var stored = Array.ConvertAll(members, member => Ledger.Stored(member).ConvertAll(Ledger.KeyOf));
        output.WriteLine($"{accepted.Count} accepted; stored {string.Join(" + ", stored.Select(keys => keys.Count))}");
        Assert.Equal(accepted.Order(), stored.SelectMany(keys => keys).Distinct().Order());
        Assert.All(stored, keys => Assert.Equal(Math.Max(1, keys.Count), keys.Distinct().Count()));
        Assert.DoesNotContain(stored[0].Concat(stored[2]), key => key.Instrument == "ledger-0");
    }

    [FactNeeding(Needs.Mosquitto)]
    public async Task The_daemon_reaches_a_broker_that_demands_tls_a_certificate_and_a_password()
    {
        using var broker = new Mosquitto();
        var (secure, open) = (broker.Address.Port, ServerProcess.FreePort());
        using var daemon = new DaemonProcess(Configs.Memory + Configs.Measuring + Configs.Broker(new Uri($"mqtts://127.0.0.1:{secure}"), """
            "user": "daemon", "secretVariable": "BROKER_SECRET", "brokerTls": { "authority": "lab.pem", "certificate": "client.pem" }
            """))
        { Variables = { ["BROKER_SECRET"] = "broker-secret" } };
        using var lab = new TestAuthority(daemon.Folder, "lab");
        var (server, _, passwords) = (
            lab.Issue("broker", "server.pem"), lab.Issue("daemon", "client.pem"), daemon.Folder["passwords"]);
        await Cli.RunAsync(Cli.StartInfo("mosquitto_passwd", "-b", "-c", passwords, "daemon", "broker-secret"));
        await broker.StartAsync($"""
            cafile {lab.Path}
            certfile {server}
            keyfile {server}
            require_certificate true
            password_file {passwords}
            listener {open} 127.0.0.1
            """);
        using var peer = await MqttPeer.ConnectAsync(
            new Uri($"mqtt://127.0.0.1:{open}"),
            configure: options => options.WithCredentials("daemon", "broker-secret"));

        await daemon.StartAsync();
        await peer.FirstAsync("/status", status => (bool)status["ready"]!);
        await peer.PublishAsync("specstream/a/acquisition", Wire.Spectrum());

        Assert.Equal("ok", (await peer.FirstAsync("/result")).Text("status"));
    }
}
