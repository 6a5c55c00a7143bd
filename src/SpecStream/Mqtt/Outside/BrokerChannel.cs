using MQTTnet;
using MQTTnet.Adapter;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Formatter;
using MQTTnet.Packets;
using SpecStream.Ingest;

namespace SpecStream.Mqtt.Outside;

/// <summary>The daemon's end of a connection to an outside broker.</summary>
internal sealed class BrokerChannel(Stream stream, ReceiveResources resources)
    : MqttChannel(stream, resources, new MqttPacketFormatterAdapter(MqttProtocolVersion.V500, new MqttBufferWriter(4096, 65535))),
        IMqttClientAdapterFactory
{
    /// <summary>Takes each incoming message and its payload. Without one, the connection only publishes.</summary>
    public Func<MqttPublishPacket, int, ValueTask>? Receive { get; set; }

    // MQTTnet's client pings, and gives up on a broker that does not answer.
    protected override TimeSpan Patience => Timeout.InfiniteTimeSpan;

    public IMqttChannelAdapter CreateClientAdapter(
        MqttClientOptions options, MqttPacketInspector packetInspector,
        IMqttNetLogger logger) => this;

    protected override MqttPacket Incoming(MqttPacket packet)
    {
        Protocol.Sending.Endpoint.AcknowledgeNow(Stream);
        return packet;
    }

    protected override async ValueTask<MqttPacket?> ReceivePublishAsync(MqttPublishPacket publish, int payloadLength)
    {
        Protocol.Sending.Endpoint.AcknowledgeNow(Stream);
        await (Receive?.Invoke(publish, payloadLength) ?? Reader.SkipAsync(payloadLength));
        return null;
    }
}
